import logging
import socket

from pydantic import Field

from nfb import NfbError, Output, OutputSetup, Shown
from nfb_plugins.outputs.shown import NAMES, numbers

log = logging.getLogger(__name__)


class Osc(Output):
    """Sends the feedback as Open Sound Control messages, over UDP."""

    class Params(Output.Params):
        host: str = "127.0.0.1"
        """The receiving machine."""
        port: int = Field(ge=1, le=65535)
        """The port that the game listens on."""
        address: str = Field(default="/nfb", pattern=r"^(/[\w.-]+)+$")
        """Put before `/level`, `/threshold`, `/rewarded`, `/score` and `/withheld`."""

    params: Params
    newest_only = True

    def open(self, setup: OutputSetup) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        params = self.params
        self._n_failed = 0
        self._unsent: Shown | None = None
        try:
            # Resolved now, so that no step ever waits for a name server.
            host = socket.getaddrinfo(params.host, params.port, socket.AF_INET)[0][4][0]
            self._client = SimpleUDPClient(str(host), params.port)
        except OSError as error:
            raise NfbError(f'"{params.host}" cannot be reached: {error}.') from None

    def feedback(self, shown: Shown, time: float) -> None:
        self._unsent = None
        try:
            for name, value in zip(NAMES, numbers(shown), strict=True):
                self._client.send_message(f"{self.params.address}/{name}", value)
        except OSError as error:  # such as a full buffer, or Wi-Fi that is gone for a moment
            if not self._n_failed:
                log.warning("OSC could not be sent: %s. Each step tries again.", error)
            self._n_failed += 1
            self._unsent = shown

    def close(self) -> None:
        if self._unsent:  # the receiver would keep the value before it for good
            self.feedback(self._unsent, 0.0)
        if self._n_failed:
            log.warning("%d of the sends over OSC failed.", self._n_failed)
        self._client.close()
