import socket

from pydantic import Field

from nfb import NfbError, Output, OutputSetup, Shown
from nfb_plugins.outputs.shown import NAMES, numbers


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
        try:
            # Resolved now, so that no step ever waits for a name server.
            host = socket.getaddrinfo(params.host, params.port, socket.AF_INET)[0][4][0]
            self._client = SimpleUDPClient(str(host), params.port)
        except OSError as error:
            raise NfbError(f'"{params.host}" cannot be reached: {error}.') from None

    def feedback(self, shown: Shown, time: float) -> None:
        for name, value in zip(NAMES, numbers(shown), strict=True):
            self._client.send_message(f"{self.params.address}/{name}", value)

    def close(self) -> None:
        self._client.close()
