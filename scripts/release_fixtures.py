"""Freezes what a release promises, for the tests: `python scripts/release_fixtures.py NAME`.

It stores the signatures of the public API, the examples, and the shipped protocols with what they
give on simulated EEG. Run it once, on the release.
"""

import inspect
import json
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

import nfb

ROOT = Path(__file__).parent.parent
RELEASES = ROOT / "tests" / "fixtures" / "releases"
_VALUES_KEPT = 4
_PLAIN = (bool, int, float, str, type(None))


def public_api() -> dict[str, str]:
    """Return a line for every public name and member: its parameters, if it can be called."""
    api = {}
    modules = [nfb, *(one for one in map(nfb.__getattr__, nfb.__all__) if inspect.ismodule(one))]
    for module in modules:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            api[path] = _parameters(value)
            if inspect.isclass(value):
                api |= {f"{path}.{key}": _parameters(one) for key, one in _members(value).items()}
                api[f"{path} must have"] = " ".join(
                    sorted(getattr(value, "__abstractmethods__", ()))
                )
    return api


def _members(kind: type) -> dict[str, Any]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("nfb")]
    names = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    return {key: getattr(kind, key, None) for key in sorted(names) if not key.startswith("_")}


def _parameters(value: Any) -> str:
    """Return them with spaces between: `*` before one by keyword only, `=` after an optional."""
    if not (callable(value) and (inspect.isroutine(value) or inspect.isclass(value))):
        return ""
    if hasattr(value, "model_rebuild"):
        value.model_rebuild()  # pydantic has no signature before
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return ""
    return " ".join(
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + _default(one) for one in parameters
    )


def _default(parameter: inspect.Parameter) -> str:
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        return "=..."
    if parameter.default is parameter.empty:
        return ""
    return f"={parameter.default}".replace(" ", "_") if type(parameter.default) in _PLAIN else "="


def results_of(protocol: Path) -> dict[str, Any]:
    """Return a protocol's course and outputs, and the first of its values after four seconds."""
    loaded = nfb.load_protocol(protocol)
    participant = nfb.SimulatedParticipant(seed=1, blinks=False)
    results: dict[str, Any] = {
        "course": [f"{one.params.name} {one.params.baseline}" for one in loaded.course()]
    }
    if loaded.features:
        pipeline = nfb.Pipeline(loaded, participant.layout)
        values = pipeline.push(participant.generate(1_024))[-1].values[:_VALUES_KEPT]
        results["outputs"] = [len(pipeline.outputs), *pipeline.outputs[:_VALUES_KEPT]]
        results["values"] = np.nan_to_num(values).tolist()
    return results


def main() -> None:
    (name,) = sys.argv[1:]
    folder, ignored = RELEASES / name, shutil.ignore_patterns("__*", "data", "*.egg-info", "build")
    for part in ("examples", "protocols"):
        shutil.copytree(ROOT / part, folder / part, ignore=ignored)
    protocols = {path.stem: results_of(path) for path in sorted(folder.glob("protocols/*.yaml"))}
    for file, content in (("api.json", public_api()), ("protocols.json", protocols)):
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(one)}" for key, one in content.items())
        (folder / file).write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
