"""Every display in one real window, which is slow to open: `Shown.sample` picks the display."""

import math
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from nfb import OutputName
from nfb.feedback.shown import Shown
from nfb.stimulus.colours import AMBER, BACKGROUND, BLUE, INK, MUTED
from tests.stimulus.rig import HEIGHT, give_sound, near, open_window, pitch_of, pixel

GALLERY = """
from nfb.plugin.choice import choose
from nfb.stimulus.display import Display

class Gallery(Display):
    class Params(Display.Params):
        displays: list[dict]

    def prepare(self, window, setup):
        self.displays = [choose("displays", given).create() for given in self.params.displays]
        for display in self.displays:
            display.prepare(window, setup)
        self.current = self.displays[0]

    def draw(self, shown, elapsed):
        if self.displays[shown.sample] is not self.current:
            self.pause()
            self.current = self.displays[shown.sample]
        self.current.draw(shown, elapsed)

    def pause(self):
        self.current.pause()
"""
LOW, HIGH = Shown(0.25, 0.5), Shown(0.75, 0.5, rewarded=True)
NO_VALUE = Shown(math.nan, math.nan, withheld=True)
POSITIONS = {"a": (-0.05, 0.04, 0), "b": (0.05, 0.04, 0), "c": (0.05, -0.07, 0)}


def test_every_display(display, monkeypatch, tmp_path):
    heard = give_sound(monkeypatch, tmp_path)
    (tmp_path / "gallery.py").write_text(GALLERY)
    write_media(tmp_path)
    checks = [
        (bar, {"type": "bar"}),
        (disc, {"type": "disc"}),
        (cursor, {"type": "cursor"}),
        (vertical_cursor, {"type": "cursor", "direction": "vertical"}),
        (own_picture, {"type": "picture", "file": str(tmp_path / "halves.png"), "clears_in": 0.5}),
        (landscape, {"type": "picture", "clears_in": 0.5}),
        (video, {"type": "video", "file": str(tmp_path / "film.mp4"), "clears_in": 0.5}),
        (network, {"type": "network", "labels": True}),
        (lambda see: tone(see, heard, window.stage), {"type": "tone"}),
    ]
    with open_window(
        {"type": "feedback", "instructions": "", "duration": 600},
        display={"type": "gallery", "score": False, "displays": [given for _, given in checks]},
        plugins=tmp_path,
        inputs=tuple(OutputName.all_of("flow", ["a>b", "b>c"], "abc")),
        roi_positions=POSITIONS,
    ) as window:
        window.begin(0)
        for index, (check, _) in enumerate(checks):
            check(lambda shown, test, at=index: window.see(test, replace(shown, sample=at)))


def write_media(folder):
    halves = np.zeros((200, 300, 3), np.uint8)
    halves[:100] = (250, 250, 250)
    Image.fromarray(halves).save(folder / "halves.png")
    film = imageio_ffmpeg.write_frames(str(folder / "film.mp4"), (160, 96), fps=10)
    film.send(None)
    for colour in [(240, 0, 0)] * 7 + [(0, 0, 240)] * 7:
        film.send(np.full((96, 160, 3), colour, np.uint8))
    film.close()


def extent(picture, colour):
    """Return the height of what has this colour, in screen heights."""
    return near(picture, colour).any(axis=1).sum() / HEIGHT


def about(value):
    return pytest.approx(value, abs=0.012)


def bar(see):
    seen = see(LOW, lambda picture: extent(picture, BLUE) == about(0.25 * 0.7))
    assert near(seen[pixel(0.11, -0.02)], INK), "the threshold should be half way up"
    see(HIGH, lambda picture: extent(picture, AMBER) == about(0.75 * 0.7))
    see(NO_VALUE, lambda picture: extent(picture, MUTED) == about(0.75 * 0.7))


def disc(see):
    see(LOW, lambda picture: extent(picture, BLUE) == about(0.225))
    see(HIGH, lambda picture: extent(picture, AMBER) == about(0.555))
    see(NO_VALUE, lambda picture: extent(picture, MUTED) == about(0.555))


def cursor(see):
    for aim, shown, colour in (-1, LOW, BLUE), (1, HIGH, AMBER):
        ball, lit, dark = pixel(0.225 * aim, 0), pixel(0.45 * aim, 0.07), pixel(-0.45 * aim, 0.07)
        seen = see(replace(shown, aim=aim), lambda seen, at=ball, hue=colour: near(seen[at], hue))
        assert near(seen[lit], INK, 40) and not near(seen[dark], INK, 100)


def vertical_cursor(see):
    see(HIGH, lambda picture: near(picture[pixel(0, 0.145)], AMBER))


def own_picture(see):
    def contrast(picture):
        return (picture[pixel(0, 0)] - picture[pixel(0, -0.06)]).min()

    see(LOW, lambda picture: 10 < contrast(picture) < 70)
    see(HIGH, lambda picture: contrast(picture) > 235)


def landscape(see):
    misted = see(LOW, lambda picture: picture.max() < 140 and picture[pixel(0.62, 0.3)][2] > 70)
    see(HIGH, lambda picture: picture.std() > 2 * misted.std())


def video(see):
    for colour in (240, 0, 0), (0, 0, 240), (240, 0, 0):  # it plays, and starts again
        see(HIGH, lambda picture, hue=colour: near(picture[pixel(0, 0)], hue, 25))
    see(LOW, lambda picture: picture.max() < 110)


def network(see):
    def line(picture):
        amber = near(picture, 0.9 * np.array(AMBER) + 0.1 * np.array(BACKGROUND), 20)
        return np.array([amber.any(axis=0).sum(), amber.any(axis=1).sum()]) / HEIGHT > 0.2

    see(replace(HIGH, values=np.array([0.9, 0.0])), lambda seen: line(seen).tolist() == [1, 0])
    see(replace(HIGH, values=np.array([0.0, 0.9])), lambda seen: line(seen).tolist() == [0, 1])


def tone(see, heard, stage):
    def sounds(hertz, volume):
        latest = heard()[-8_000:]
        return abs(pitch_of(latest) - hertz) < 3 and latest.max() == about(volume)

    see(LOW, lambda _: sounds(220 * 2**0.25, 0.07))
    see(HIGH, lambda _: sounds(220 * 2**0.75, 0.2))
    stage.hold("Waiting for the signal", 0)
    see(HIGH, lambda _: not heard()[-2_000:].any())
