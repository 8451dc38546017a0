"""A picture that clears with success."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from nfb import DisplaySetup, Duration, Shown, UserPath, drawing
from nfb.drawing import BACKGROUND, PANEL, Colour, list_pictures, mix, open_picture
from nfb_plugins.displays.clearing import CENTRE, Clarity, Clearing, fitted

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_PICTURES = 40  # all are held by the graphics card
_CHANGE_SECONDS = 1.0
_SUN = (255, 248, 226)
_SKIES = [  # the top of the sky, the horizon and the nearest hills
    ((52, 96, 160), (250, 208, 150), (20, 44, 66)),
    ((84, 150, 205), (224, 238, 240), (22, 70, 62)),
    ((62, 52, 122), (246, 166, 128), (34, 24, 58)),
    ((36, 110, 140), (246, 232, 184), (40, 58, 44)),
]


class Picture(Clearing):
    """A picture in a mist, which clears while the participant succeeds."""

    class Params(Clearing.Params):
        file: UserPath | None = None
        """A picture, or a folder of them (the first 40). By default, drawn landscapes."""
        change_after: Duration = 60
        """How long each of several pictures stays."""

    params: Params

    def inputs(self, outputs: list[str]) -> list[str]:
        if self.params.file and self.params.file.is_dir():
            list_pictures(self.params.file)  # lets `nfb check` refuse an empty folder
        return []

    def prepare(self, window: Any, setup: DisplaySetup) -> None:
        self._slides = []
        for picture in self._pictures():
            size = fitted(*picture.size, window.size[0] / window.size[1])
            sharp = picture.resize(
                (drawing.pixels(window, size[0]), drawing.pixels(window, size[1]))
            )
            layers = (
                drawing.image(window, layer, size, CENTRE) for layer in (sharp, _misted(sharp))
            )
            self._slides.append(tuple(layers))
        self._curtain = drawing.box(window, (1, 1), CENTRE, BACKGROUND)
        self._clarity = Clarity(self.easing)
        self._seconds = 0.0

    def draw(self, shown: Shown, elapsed: float) -> None:
        self._seconds += elapsed
        turn, shown_for = divmod(self._seconds, self.params.change_after)
        sharp, mist = self._slides[int(turn) % len(self._slides)]
        mist.opacity = 1 - self._clarity.of(shown, elapsed)
        sharp.draw()
        mist.draw()
        from_change = min(shown_for, self.params.change_after - shown_for)
        if len(self._slides) > 1 and from_change < _CHANGE_SECONDS:
            self._curtain.size = sharp.size + 0.01
            self._curtain.opacity = 1 - from_change / _CHANGE_SECONDS
            self._curtain.draw()

    def _pictures(self) -> Iterator["Image"]:
        file = self.params.file
        if file is None:
            return map(_landscape, range(len(_SKIES)))
        return map(open_picture, list_pictures(file)[:_MOST_PICTURES] if file.is_dir() else [file])


def _misted(picture: "Image") -> "Image":
    from PIL import Image, ImageFilter

    blurred = picture.convert("RGB").filter(ImageFilter.GaussianBlur(picture.height / 25))
    return Image.blend(blurred, Image.new("RGB", picture.size, tuple(map(int, PANEL))), 0.7)


def _landscape(index: int) -> "Image":
    """Draw ridges that pale with distance, under a low sun."""
    from PIL import Image

    rng = np.random.default_rng(index)
    top, horizon, nearest = _SKIES[index]
    height, width = 750, 1200
    y, x = np.ogrid[0 : 1 : height * 1j, 0 : width / height : width * 1j]
    canvas = np.empty((height, width, 3), np.float32)

    def paint(colour: Colour, cover: Any) -> None:
        canvas[:] += np.clip(cover, 0, 1)[..., np.newaxis].astype(np.float32) * (
            np.array(colour, np.float32) - canvas
        )

    canvas[:] = top
    paint(horizon, y / 0.55)
    from_sun = np.hypot(x - rng.uniform(0.35, 1.25), y - 0.27)
    paint(
        _SUN,
        0.5 * np.exp(-from_sun / 0.12) + (from_sun < 0.06) * (0.06 - from_sun) * height,
    )
    for ridge in range(6):
        waves = 2.2 * 1.9 ** np.arange(7)
        line = 0.44 + 0.09 * ridge
        for wave in waves:
            line = line + 0.11 / wave * np.sin(wave * rng.uniform(1, 1.6) * x + rng.uniform(0, 7))
        far = mix(horizon, top, 0.45)
        paint(mix(far, nearest, (ridge + 0.6) / 5.6), (y - line) * height)
    return Image.fromarray(canvas.astype(np.uint8))
