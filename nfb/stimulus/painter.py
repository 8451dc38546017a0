"""Turns a schedule's stimuli into PsychoPy's, and draws the window's own texts and marks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from nfb.stimulus import shapes
from nfb.stimulus.colours import BACKGROUND, BLACK, INK, MUTED, PANEL, WHITE, Colour, ink_on
from nfb.stimulus.controls import CHOICE_WIDTH, choice_rows
from nfb.stimulus.cue import (
    Arrow,
    Choose,
    Circle,
    Cross,
    Cue,
    Flicker,
    Picture,
    Point,
    Score,
    Stimulus,
    Text,
    Typed,
)
from nfb.stimulus.flicker import shade
from nfb.stimulus.options import ScreenOptions
from nfb.stimulus.pictures import open_picture
from nfb.stimulus.typeset import Typesetter

_HINT_HEIGHT, _HINT_AT = 0.028, (0.0, -0.44)
_INSET_SCALE = 0.3
_PATCH = 0.08

Textured = Text | Circle | Arrow | Picture


def _bare(stimulus: Textured) -> Textured:
    """Place and colour are set at each drawing, so stimuli that differ only there share one."""
    if isinstance(stimulus, Picture):
        return replace(stimulus, at=(0, 0))
    return replace(stimulus, at=(0, 0), colour=None)


class Painter:
    def __init__(self, window: Any, screen: ScreenOptions) -> None:
        self._window = window
        self._screen = screen
        self._typesetter = Typesetter(screen.font)
        self._half_width = window.size[0] / window.size[1] / 2
        self._background = BACKGROUND
        self._loaded: dict[Stimulus, Any] = {}
        self._labels: dict[str, tuple[Text, Any]] = {}
        self._box = shapes.box(window, (1, 1))
        self._box.draw()
        self.score(0)
        for text in screen.texts.model_dump().values():
            self._typesetter.check(text or "")

    def load(self, cue: Cue) -> None:
        """Make all that a cue shows ahead of time, so that its first frame is not late."""
        for stimulus in (*cue.show, *self._answer_texts(cue)):
            if isinstance(stimulus, Text):
                self._typesetter.check(stimulus.text)
            if isinstance(stimulus, Textured) and _bare(stimulus) not in self._loaded:
                self._made(stimulus).draw()  # a first drawing is slow; this one is never flipped

    def clear(self, background: Colour) -> None:
        if background != self._background:
            self._window.color = self._background = background
            self._window.clearBuffer()

    def cue(self, cue: Cue, score: int | None, typed: str, seconds: float = 0.0) -> None:
        """Draw a cue as it is `seconds` after its first frame."""
        if isinstance(cue.response, Choose):
            rows, height = choice_rows(len(cue.response.choices))
            for row in rows:
                self._fill((CHOICE_WIDTH, height), (0, row), PANEL)
        if isinstance(cue.response, Typed):
            short = cue.response.capitals or cue.response.digits_only
            self._fill((0.6, 0.14) if short else (1.3, 0.36), (0, -0.1), PANEL)
            self._label("typed", Text(f"{typed}|", (0, -0.1), 0.07 if short else 0.04, INK, 0.34))
        for stimulus in (*cue.show, *self._answer_texts(cue)):
            self._draw(stimulus, score, seconds)

    def score(self, score: int, at: Point = (0, 0.45), height: float = 0.04) -> None:
        self._label(f"score {height}", Text(f"{self._screen.texts.score} {score}", at, height))

    @contextmanager
    def inset(self) -> Iterator[None]:
        """Shrink what is drawn into a panel at the lower right, clear of a task's stimuli."""
        from pyglet.gl import glViewport

        width, height = (int(side) for side in self._window.frameBufferSize)
        size = (2 * self._half_width * _INSET_SCALE, _INSET_SCALE)
        centre = (self._half_width - size[0] / 2 - 0.02, -0.25)
        self._fill(size, centre, BACKGROUND)
        left, bottom = width / 2 + (centre[0] - size[0] / 2) * height, (0.25 - size[1] / 2) * height
        # Not through PsychoPy, which would take the panel for a new size of the window.
        glViewport(*map(round, (left, bottom, width * _INSET_SCALE, height * _INSET_SCALE)))
        try:
            yield
        finally:
            glViewport(0, 0, width, height)

    def veil(self, message: str, strength: float) -> None:
        """Dim the picture, and lay a message over it."""
        whole = 2 * self._half_width
        self._fill((whole, 1), (0, 0), self._background, 0.7 * strength)
        self._fill((whole, 0.2), (0, 0), PANEL, strength)
        if strength > 0.5:
            self._label("held", Text(self._screen.texts.held or message, colour=INK, room=0.19))

    def simulated(self) -> None:
        note = self._made(Text(self._screen.texts.simulated, height=0.024))
        self._place(note, (note.size[0] / 2 + _PATCH + 0.01 - self._half_width, -0.475))
        note.color = self._quiet_ink()
        note.draw()

    def patch(self, lit: bool) -> None:
        if corner := self._screen.photodiode:
            x = (self._half_width - _PATCH / 2) * (-1 if corner.endswith("left") else 1)
            y = (0.5 - _PATCH / 2) * (1 if corner.startswith("top") else -1)
            self._fill((_PATCH, _PATCH), (x, y), WHITE if lit else BLACK)

    def _answer_texts(self, cue: Cue) -> list[Text]:
        texts, hint = [], self._screen.texts.type_answer
        if isinstance(cue.response, Choose):
            hint = self._screen.texts.choose_answer
            rows, height = choice_rows(len(cue.response.choices))
            for number, (choice, row) in enumerate(zip(cue.response.choices, rows, strict=True), 1):
                texts.append(Text(choice, (0, row), 0.44 * height, INK))
                texts.append(Text(str(number), (0.04 - CHOICE_WIDTH / 2, row), 0.4 * height, MUTED))
        elif not isinstance(cue.response, Typed):
            return []
        return [*texts, Text(hint, _HINT_AT, _HINT_HEIGHT, self._quiet_ink())]

    def _quiet_ink(self) -> Colour:
        return MUTED if self._background == BACKGROUND else ink_on(self._background)

    def _draw(self, stimulus: Stimulus, score: int | None, seconds: float) -> None:
        if isinstance(stimulus, Score):
            if score is not None:
                self.score(score, stimulus.at, stimulus.height)
        elif isinstance(stimulus, Flicker):
            self._fill((stimulus.size, stimulus.size), stimulus.at, shade(stimulus, seconds))
        elif isinstance(stimulus, Cross):
            for size in (stimulus.size, stimulus.size / 9), (stimulus.size / 9, stimulus.size):
                self._fill(size, (0, 0), stimulus.colour or ink_on(self._background))
        else:
            made = self._made(stimulus)
            self._place(made, stimulus.at)
            if not isinstance(stimulus, Picture):
                made.color = stimulus.colour or ink_on(self._background)
            made.draw()

    def _made(self, stimulus: Textured) -> Any:
        key = _bare(stimulus)
        if key not in self._loaded:
            self._loaded[key] = self._make(key)
        return self._loaded[key]

    def _make(self, stimulus: Textured) -> Any:
        match stimulus:
            case Text(text=text, height=height, room=room):
                return shapes.text(self._window, text, height, self._typesetter, room)
            case Circle(radius=radius, filled=filled):
                return shapes.ring(self._window, radius, radius if filled else 0.006)
            case Arrow(degrees=degrees, size=size):
                return shapes.arrow(self._window, degrees, size, stimulus.at)
            case Picture(source=source, height=height):
                picture = open_picture(Path(source)) if isinstance(source, Path | str) else source()
                size_on_screen = (height * picture.width / picture.height, height)
                return shapes.image(self._window, picture, size_on_screen)

    def _label(self, slot: str, text: Text) -> None:
        """Draw text that changes. Each slot keeps only its newest."""
        if slot not in self._labels or self._labels[slot][0] != text:
            self._labels[slot] = text, self._make(text)
        made = self._labels[slot][1]
        self._place(made, text.at)
        made.color = text.colour or ink_on(self._background)
        made.draw()

    def _place(self, made: Any, at: Point) -> None:
        rows = shapes.pixels(self._window, 1)
        snapped = (round(at[0] * rows) / rows, round(at[1] * rows) / rows)
        if tuple(made.pos) != snapped:
            made.pos = snapped

    def _fill(self, size: Point, at: Point, colour: Colour, opacity: float = 1.0) -> None:
        self._box.size, self._box.pos, self._box.color = size, at, colour
        self._box.opacity = opacity
        self._box.draw()
