"""Finding and opening live inputs, through their plugins."""

import logging
from typing import Any

from nfb.acquire.live_feed import LiveFeed
from nfb.acquire.lsl.header import StreamHeader
from nfb.acquire.options import InputOptions
from nfb.base.arguments import Folders
from nfb.base.errors import NfbError
from nfb.plugin.choice import choose
from nfb.plugin.guard import preparing
from nfb.plugin.registry import Registry
from nfb.protocol.shipped import shipped_defaults

log = logging.getLogger(__name__)


def open_live(options: InputOptions, stream: str | None = None, *, wait: float = 15.0) -> LiveFeed:
    """Open `stream`, or else `options.device`, or else the only stream. It has `wait` seconds."""
    choice = options.device
    if stream is not None or choice is None:
        given = shipped_defaults()["stream"] | {"name": stream, "wait": wait}
        choice = choose("inputs", given, {"registry": options.registry})
    return LiveFeed(choice, options, wait=wait)


def find_inputs(wait: float | None, plugins: Folders = ()) -> list[tuple[StreamHeader, bool]]:
    """Return all that the input plugins see, each with whether it is a stream."""
    registry, found = Registry(plugins), list[tuple[StreamHeader, bool]]()
    for name in registry.names("inputs"):
        try:
            plugin: Any = registry.load("inputs", name)
            with preparing(name):
                found += [(header, plugin.is_stream) for header in plugin.find(wait)]
        except NfbError as error:
            if name == shipped_defaults()["stream"]["type"]:
                raise
            log.warning("%s", error)
    return sorted(found, key=lambda one: not one[1])


def device_names(plugins: Folders = ()) -> list[str]:
    """Return the names that `--device` takes."""
    registry = Registry(plugins)
    models = registry.models("inputs")
    indirect = {shipped_defaults()["stream"]["type"], *(plugin for plugin, _ in models.values())}
    return sorted({*registry.names("inputs"), *models} - indirect)
