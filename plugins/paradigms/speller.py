"""The P300 matrix speller."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nfb import Duration, Paradigm, Run
from nfb.arrays import Mask
from nfb.cues import Cue, Cues, Readings, Reply, Stimulus, Text
from nfb.drawing import AMBER, BLUE, MUTED
from nfb.params import Sentences, Trials, invalid
from nfb_plugins.paradigms.evidence import is_sure, symbol_probabilities
from nfb_plugins.paradigms.symbol_matrix import SymbolMatrix

SPACE, DELETE, END = "_", "←", "■"
_SO_FAR, _ALL = Readings("p.target", ends=False), Readings("p.target")
_LAST_EPOCH_SECONDS = 2.0
_QUIET_SECONDS = 1.0  # between a marked symbol and a flash, so that no epoch holds both
_LINE_LETTERS = 24
_DEMO_LETTERS = 5
_MOST_SIDE = 10
_COUNT = "\nCount its flashes in silence, and blink little."
_WARNING = "\n\nThe screen will flash. Stop if you feel unwell."
_INSTRUCTIONS = {
    "calibrate": f"Look at the letter that is marked in blue.{_COUNT}{_WARNING}",
    "copy": f"Now the computer guesses the letter that is marked in blue.{_COUNT}{_WARNING}",
    "free": f"Write what you like: look at one letter at a time.{_COUNT}\n"
    f"{SPACE} is a space, {DELETE} deletes and {END} ends.{_WARNING}",
}


@dataclass(frozen=True)
class _Selection:
    symbol: str | None
    """None if no flash had a clean epoch."""
    probability: float | None
    flashes: int
    seconds: float


class Speller(Paradigm):
    """A matrix whose rows and columns flash, until the P300 shows which symbol is attended.

    To spell, it needs a locked classifier of `standard` and `target`.
    """

    class Params(Paradigm.Params):
        mode: Literal["calibrate", "copy", "free"] = "calibrate"
        """`calibrate` only records, `copy` spells `text`, `free` what the participant likes."""
        text: str = Field(default="BRAIN", min_length=1, max_length=200)
        """What is to be copied. In `free`, what a simulated participant sets out to write."""
        rows: list[str] = Field(
            default=["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ.,?!", "'-:_←■"]
        )
        """The matrix, a character for each symbol. `_` is a space, `←` deletes and `■` ends."""
        flash: Duration = 0.1
        """How long a row or column is lit."""
        interval: Duration = 0.175
        """From the start of one flash to that of the next."""
        rounds: int = Field(default=10, ge=1, le=50)
        """How often every row and column flashes for a letter: in spelling, at most."""
        confidence: float = Field(default=0.95, gt=0, le=1)
        """The probability at which a symbol is taken early; 1 to use every round."""
        pause: Duration = 2
        """The time to find the next letter."""
        letters: Trials = 60
        """In `free`, the block ends after so many selections if `■` has not ended it."""
        instructions: Sentences | None = None
        """Text shown before the block. By default it suits `mode`; empty for none."""

        @property
        def wanted(self) -> str:
            """The text in the matrix's own symbols."""
            symbols = "".join(self.rows)
            text = self.text.replace(" ", SPACE)
            return "".join(one if one in symbols else one.swapcase() for one in text)

        @model_validator(mode="after")
        def _check(self) -> Self:
            symbols, widths = "".join(self.rows), {len(row) for row in self.rows}
            if len(widths) > 1:
                raise invalid((("rows",), "every row must have as many symbols as the others."))
            if not all(2 <= side <= _MOST_SIDE for side in (len(self.rows), *widths)):
                raise invalid((("rows",), f"give 2 to {_MOST_SIDE} rows and columns."))
            if any(one.isspace() for one in symbols):
                raise invalid((("rows",), f"a blank cannot be seen. Write {SPACE} for a space."))
            if twice := [one for one in symbols if symbols.count(one) > 1]:
                raise invalid((("rows",), f'"{twice[0]}" is in the matrix twice.'))
            lacking = [one for one in self.wanted if one not in symbols]
            if lacking and self.mode != "free":
                raise invalid((("text",), f'the matrix in `rows` has no "{lacking[0].upper()}".'))
            if self.interval <= self.flash:
                raise invalid((("interval",), f"it must be longer than a flash, {self.flash:g} s."))
            return self

    params: Params
    needs_sound = False

    def instructions(self) -> str:
        given = self.params.instructions
        return _INSTRUCTIONS[self.params.mode] if given is None else given

    def cues(self, run: Run) -> Cues:
        matrix = SymbolMatrix(self.params.rows)
        return (self._calibrate if self.params.mode == "calibrate" else self._spell)(matrix, run)

    def shortened(self, seconds: float) -> Any:
        params = self.params
        if (planned := self.duration()) <= seconds:
            return params
        if params.mode != "calibrate":
            # Spelling stops early, and takes a word to show.
            word = params.wanted[:_DEMO_LETTERS]
            letters = min(params.letters, 2 * len(word) + 1)
            return params.model_copy(update={"text": word, "letters": letters})
        fitting = len(params.wanted) * seconds / planned
        rounds = max(1, int(params.rounds * min(fitting, 1)))
        text = params.wanted[: max(1, round(fitting))]
        return params.model_copy(update={"text": text, "rounds": rounds})

    def _calibrate(self, matrix: SymbolMatrix, run: Run) -> Cues:
        text = self.params.wanted
        for index, wanted in enumerate(text):
            lines = (_asked(text, index),)
            yield Cue(self.params.pause, show=(*matrix.drawn(wanted, BLUE), *lines))
            dark = (*matrix.drawn(), *lines)
            yield Cue(_QUIET_SECONDS, show=dark)
            for lit in matrix.order(run.rng, self.params.rounds):
                yield self._flash(matrix.named(lit), matrix, wanted, index + 1, lines, None)
                yield Cue(self.params.interval - self.params.flash, show=dark)
            yield Cue(_QUIET_SECONDS, show=dark)

    def _spell(self, matrix: SymbolMatrix, run: Run) -> Cues:
        params, copies = self.params, self.params.mode == "copy"
        written, n_right, seconds = "", 0, 0.0
        for trial in range(1, (len(params.wanted) if copies else params.letters) + 1):
            wanted = params.wanted[trial - 1] if copies else _next_key(written, params.wanted)
            lines = self._lines(written)
            yield Cue(params.pause, show=(*matrix.drawn(wanted * copies, BLUE), *lines))
            yield Cue(_QUIET_SECONDS, show=(*matrix.drawn(), *lines))
            # All rounds are drawn, so that stopping early changes no later order.
            order = matrix.order(run.rng, params.rounds)
            found = yield from self._select(matrix, order, wanted, trial, lines)
            written = written + (found.symbol or "·") if copies else _typed(written, found.symbol)
            n_right += found.symbol == wanted
            seconds += params.pause + found.seconds + 2 * _QUIET_SECONDS
            columns = {
                "trial": trial,
                "wanted": wanted if copies else None,
                "selected": found.symbol,
                "correct": found.symbol == wanted if copies else None,
                "probability": found.probability,
                "flashes": found.flashes,
                "written": written,
                "letter_accuracy": round(n_right / trial, 4) if copies else None,
                "letters_per_minute": round(60 * trial / seconds, 2),
            }
            show = (*matrix.drawn(found.symbol or "", AMBER), *self._lines(written))
            yield Cue(_QUIET_SECONDS, "letter", show, columns=columns)
            if found.symbol == END and not copies:
                break
        yield Cue(params.pause, show=(*matrix.drawn(), *self._lines(written)))

    def _select(
        self, matrix: SymbolMatrix, order: Mask, wanted: str, trial: int, lines: tuple[Text, ...]
    ) -> Generator[Cue, Reply | None, _Selection]:
        params, dark = self.params, (*matrix.drawn(), *lines)
        for count, lit in enumerate(order, 1):
            yield self._flash(matrix.named(lit), matrix, wanted, trial, lines, _SO_FAR)
            values = _values(
                (yield Cue(params.interval - params.flash, None, dark, response=_SO_FAR))
            )
            if is_sure(order, values, len(matrix.groups), params.confidence):
                seconds = count * params.interval
                break
        else:
            reply = yield Cue(_LAST_EPOCH_SECONDS, show=dark, response=_ALL)
            values = _values(reply)
            waited = reply.seconds if reply and len(values) == count else _LAST_EPOCH_SECONDS
            seconds = count * params.interval + waited
        if np.isnan(values).all():
            return _Selection(None, None, count, seconds)
        each = symbol_probabilities(order, values)
        return _Selection(
            matrix.symbols[each.argmax()], round(float(each.max()), 4), count, seconds
        )

    def _flash(
        self,
        lit: str,
        matrix: SymbolMatrix,
        wanted: str,
        trial: int,
        lines: tuple[Stimulus, ...],
        response: Readings | None,
    ) -> Cue:
        state = "target" if wanted in lit else "standard"
        return Cue(
            self.params.flash,
            "unlabelled" if self.params.mode == "free" else state,
            (*matrix.drawn(lit), *lines),
            state=state,
            columns={"trial": trial, "lit": lit},
            response=response,
        )

    def _lines(self, written: str) -> tuple[Text, ...]:
        if self.params.mode == "free":
            return (Text(written[-_LINE_LETTERS:] + "|", (0, 0.42), 0.055, AMBER),)
        asked = _asked(self.params.wanted, len(written))
        return asked, Text(written[-_LINE_LETTERS:] + "|", (0, 0.385), 0.055, AMBER)


def _asked(text: str, index: int) -> Text:
    """Return the text to be copied, with the present letter in brackets."""
    before, after = text[:index][-_LINE_LETTERS // 2 :], text[index + 1 :][: _LINE_LETTERS // 2]
    present = f"[{text[index]}]" if index < len(text) else ""
    return Text(before + present + after, (0, 0.455), 0.04, MUTED)


def _values(reply: Reply | None) -> list[float]:
    return [float(word) for word in (reply.value or "").split()] if reply else []


def _typed(written: str, symbol: str | None) -> str:
    if symbol == DELETE:
        return written[:-1]
    return written if symbol in (None, END) else f"{written}{symbol}"


def _next_key(written: str, wanted: str) -> str:
    """Return what a simulated participant looks at, who mends each mistake."""
    return (wanted + END)[len(written)] if wanted.startswith(written) else DELETE
