import logging
import math
import re
import socket
from collections.abc import Mapping

from pydantic import Field

from nfb import NfbError, Output, OutputSetup, Shown
from nfb_plugins.outputs.chosen import Patterns, chosen
from nfb_plugins.outputs.shown import NAMES, numbers

log = logging.getLogger(__name__)

_MOST_VALUES = 256  # each is a datagram of its own, sent between two steps
_RESERVED = re.compile(r"[\s#*,/?\[\]{}]")
_LARGEST_FLOAT = 3.4e38


class Osc(Output):
    """Sends the feedback, and any chosen outputs, as Open Sound Control messages, over UDP."""

    class Params(Output.Params):
        host: str = "127.0.0.1"
        """The receiving machine."""
        port: int = Field(ge=1, le=65535)
        """The port that the game listens on."""
        address: str = Field(default="/nfb", pattern=r"^(/[\w.-]+)+$")
        """Put before `/level`, `/threshold`, `/rewarded`, `/score` and `/withheld`."""
        values: Patterns = Field(default_factory=list)
        """Outputs to send too, as in `["p.*"]`. `p.left` goes to `/nfb/p/left`."""

    params: Params
    newest_only = True

    def choose_values(self, outputs: list[str]) -> list[str]:
        return chosen(self.params.values, outputs, _MOST_VALUES)

    def open(self, setup: OutputSetup) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        params = self.params
        self._n_failed = 0
        self._unsent: dict[str, float] = {}
        self._paths = {name: _RESERVED.sub("_", name).replace(".", "/", 1) for name in setup.names}
        try:
            # Resolved now, so that no step ever waits for a name server.
            host = socket.getaddrinfo(params.host, params.port, socket.AF_INET)[0][4][0]
            self._client = SimpleUDPClient(str(host), params.port)
        except OSError as error:
            raise NfbError(f'"{params.host}" cannot be reached: {error}.') from None

    def feedback(self, shown: Shown, time: float) -> None:
        self._send(dict(zip(NAMES, numbers(shown), strict=True)))

    def values(self, values: Mapping[str, float], time: float) -> None:
        self._send({self._paths[name]: value for name, value in values.items()})

    def _send(self, by_path: dict[str, float]) -> None:
        try:
            for path, value in by_path.items():
                fitting = value * math.inf if abs(value) > _LARGEST_FLOAT else value
                self._client.send_message(f"{self.params.address}/{path}", fitting)
                self._unsent.pop(path, None)
        except OSError as error:  # such as a full buffer, or Wi-Fi that is gone for a moment
            if not self._n_failed:
                log.warning("OSC could not be sent: %s. Each step tries again.", error)
            self._n_failed += 1
            self._unsent |= by_path

    def close(self) -> None:
        if self._unsent:  # the receiver would keep the value before it for good
            self._send(dict(self._unsent))
        if self._n_failed:
            log.warning("%d of the sends over OSC failed.", self._n_failed)
        self._client.close()
