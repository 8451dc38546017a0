"""The plugins of a section: those that its short keys stand for, then those that it lists."""

from nfb.clean.stages import Stage
from nfb.plugin.choice import choose
from nfb.protocol.model import Protocol
from nfb.protocol.shipped import shipped_defaults

_KINDS = {"clean": "cleaners", "artifacts": "detectors", "outputs": "outputs"}


def stages_of(protocol: Protocol, section: str) -> list[Stage]:
    options, stages = getattr(protocol, section), []
    context = {"registry": protocol.sources.registry}
    for path, meant in shipped_defaults()["short_keys"].items():
        under, _, key = path.partition(".")
        if under == section and (value := getattr(options, key)):
            if "parameter" not in meant:
                params = value.model_dump()
            else:
                params = {} if value is True else {meant["parameter"]: value}
            for name in meant["types"]:
                choice = choose(_KINDS[section], {"type": name, **params}, context)
                stages.append(Stage(choice, (section, key)))
    listed = enumerate(options.plugins)
    return stages + [Stage(choice, (section, "plugins", at)) for at, choice in listed]


def needing_baseline(protocol: Protocol) -> list[tuple[str | int, ...]]:
    """Return the keys of the corrections and detectors that do nothing without a baseline."""
    stages = (*stages_of(protocol, "clean"), *stages_of(protocol, "artifacts"))
    paths = [one.path for one in stages if one.choice.plugin.needs_baseline]
    return [("clean", "eog"), *paths] if protocol.clean.eog else paths
