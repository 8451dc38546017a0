"""What a flicker looks like in each frame, and what must hold before one is shown."""

import logging
import math
from collections.abc import Iterable
from typing import Any

from nfb.base.errors import NfbError
from nfb.stimulus.colours import AMBER, BLACK, WHITE, Colour, mix
from nfb.stimulus.cue import Cue, Cues, Flicker, Keys, Text
from nfb.stimulus.options import Texts

log = logging.getLogger(__name__)

_GAMMA = 2.2
# Frames also carry a sine's mirror image, at the refresh less its frequency. Near half the refresh
# the two beat.
_HIGHEST_SHARE_OF_REFRESH = 0.45
_TOLERATED_DROPS = 0.01
_SIMULATED_READING_SECONDS = 10


def shade(flicker: Flicker, seconds: float) -> Colour:
    """Return the colour whose light is `(1 + sin 2πft) / 2` of the full one's, on a usual screen.

    A sine in the pixel values would add a harmonic, which the frames mirror to a stray frequency.
    """
    light = (1 + math.sin(math.tau * flicker.hertz * seconds)) / 2
    return mix(BLACK, flicker.colour or WHITE, light ** (1 / _GAMMA))


def frequencies_in(cue: Cue | None) -> list[float]:
    """A square at 0 Hz stands still, and does not count."""
    return [one.hertz for one in cue.show if isinstance(one, Flicker) and one.hertz] if cue else []


def check_frequencies(frequencies: Iterable[float], refresh_hz: float) -> None:
    highest = _HIGHEST_SHARE_OF_REFRESH * refresh_hz
    for hertz in frequencies:
        if not 0 < hertz < math.inf:
            raise NfbError(f"nothing can flicker at {hertz:g} Hz.")
        if hertz > highest:
            raise NfbError(
                f"a flicker of {hertz:g} Hz cannot be shown at this screen's {refresh_hz:.1f} "
                f"frames a second, which allow up to {math.floor(10 * highest) / 10:g} Hz. Choose "
                "a lower frequency, or set the screen to a higher refresh rate."
            )


class FlickerWatch:
    """Lets no flicker into a window before its warning, and counts the frames that it loses."""

    def __init__(
        self, refresh_hz: float, locked: bool, simulated: bool, texts: Texts | None = None
    ) -> None:
        self._texts = texts or Texts()
        self._refresh_hz, self._locked, self._simulated = refresh_hz, locked, simulated
        self._warned = self._expected = False
        self._frames = self._dropped = 0
        self._at_block_start, self._dropped_before_cue = (0, 0), 0

    def expect(self, frequencies: Iterable[float]) -> None:
        """Raise NfbError if the screen cannot show these."""
        check_frequencies(frequencies, self._refresh_hz)
        if not (self._locked or self._expected):
            log.warning(
                "This window's frames do not wait for the screen's refresh, so the flicker follows "
                "the clock and may be uneven. Turn on vertical sync in the graphics settings, and "
                "set screen.full_screen."
            )
        self._expected = True

    def guarded(self, cues: Cues, known_to_flicker: bool) -> Cues:
        """Yield a block's cues, and the warning first unless it has been confirmed.

        A paradigm that flickers only after some reply gets it just before that cue.
        """
        if known_to_flicker:
            yield from self._warn()
        reply = None
        while True:
            try:
                cue = cues.send(reply)
            except StopIteration:
                return
            if frequencies := frequencies_in(cue):
                self.expect(frequencies)
                yield from self._warn()
            reply = yield cue

    def count(self, dropped: int) -> None:
        """Note a frame of flicker, and how many refreshes went by without a new one before it."""
        self._frames += 1
        self._dropped += dropped

    def end_cue(self) -> int:
        """Return how many frames were dropped since the last call."""
        before, self._dropped_before_cue = self._dropped_before_cue, self._dropped
        return self._dropped - before

    def end_block(self, name: str) -> None:
        frames, dropped = self._at_block_start
        self._at_block_start = self._frames, self._dropped
        frames, dropped = self._frames - frames, self._dropped - dropped
        if dropped > _TOLERATED_DROPS * (frames + dropped):
            log.warning(
                'The flicker in "%s" dropped %d of its %d frames, which weakens the response to '
                "it. Close other programs, and set screen.full_screen.",
                *(name, dropped, frames + dropped),
            )

    def figures(self) -> dict[str, Any]:
        if not self._expected:
            return {}
        how = "shown" if self._simulated else "confirmed"
        return {
            "flicker_warning": how if self._warned else None,
            "flicker_frames": self._frames,
            "flicker_dropped_frames": self._dropped,
        }

    def _warn(self) -> Cues:
        texts = self._texts
        hint = texts.flicker_soon if self._simulated else texts.flicker_confirm
        show = (Text(texts.flicker_warning, (0, 0.04), 0.04), Text(hint, (0, -0.4), 0.03, AMBER))
        # Not the space bar or a click, with which instructions are passed by habit.
        confirm = Keys(("return",), usual_seconds=_SIMULATED_READING_SECONDS)
        while not self._warned:
            reply = yield Cue(None, show=show, response=confirm, feedback=False, instruction=True)
            self._warned = reply is not None
