"""The last half minute of the feedback, the count of connections, and other outputs."""

import html
import math
from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QLabel

from nfb.arrays import Floats
from nfb.base.readable import Unit, short_number, unit_for
from nfb.monitor import theme
from nfb.monitor.panels.retraining import Retraining
from nfb.monitor.plots import ScrollingPlot
from nfb.monitor.updates.recent import TRACE_SECONDS, Recent
from nfb.monitor.updates.scene import Scene
from nfb.monitor.views.network import spoken
from nfb.monitor.widgets import RIGHT, Card, ElidedText, Send, Text, button, number, on_enter, row
from nfb.pipeline.actions import SetThreshold

_MOST_POINTS = 500
_MOST_LABELS = 12
_MOST_WITH_NUMBERS = 3
_LABEL_LETTERS, _LABEL_PIXELS = 12, 72
_ONSETS = ("cue", "marker", "note")


class Trace(Card):
    """A plot with the onsets of stimuli, whose range and unit follow its values."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = ScrollingPlot(TRACE_SECONDS, 3)
        self.plot.getAxis("left").setTicks([[]])
        self.unit = Unit("")
        self._range = (0.0, 0.0)
        self._onsets = self.plot.curve(theme.faded(theme.MUTED, 0.6))
        self._labels = [pg.TextItem(color=theme.MUTED) for _ in range(_MOST_LABELS)]
        for label in self._labels:
            label.setFont(self.plot.getAxis("left").style["tickFont"])
            self.plot.addItem(label, ignoreBounds=True)
        self.rows.addWidget(self.plot, 1)
        self.setMinimumHeight(140)

    def shown_steps(self, recent: Recent) -> slice:
        """Thin the steps out, keeping the same ones as they scroll so that nothing shimmers."""
        stride = max(1, round(TRACE_SECONDS * recent.sfreq / recent.scene.hop / _MOST_POINTS))
        samples = recent.column("sample")
        return slice(
            int(-(samples[0] // recent.scene.hop) % stride) if len(samples) else 0, None, stride
        )

    def fit(self, values: Floats, si_unit: str = "") -> None:
        """Change the range only when the values leave it, or fill little of it."""
        values = values[np.isfinite(values)]
        if not len(values):
            return
        low, high = float(values.min()), float(values.max())
        low = 0.0 if 0 <= low < 0.5 * high else low
        span = high - low or abs(high) or 1.0
        bottom, top = self._range
        if bottom <= low and high + 0.1 * span <= top and span > 0.45 * (top - bottom):
            return
        largest = max(abs(low), abs(high))
        if bottom == top or not self.unit.suits(largest):
            self.unit = unit_for(si_unit, largest)
        bottom, top = self._range = low - 0.08 * span, high + 0.3 * span
        self.plot.setYRange(bottom, top, padding=0)
        self.plot.getAxis("left").setTicks([self.ticks(bottom, top)])

    def ticks(self, bottom: float, top: float) -> list[tuple[float, str]]:
        size = self.unit.size
        rough = (top - bottom) / size / 4
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        numbers = range(math.ceil(bottom / size / step), math.floor(top / size / step) + 1)
        return [(number * step * size, f"{number * step:g}") for number in numbers]

    def show_onsets(self, recent: Recent) -> None:
        now = recent.status.seconds
        marks = [
            (mark.onset - now, mark.label)
            for mark in recent.marks
            if mark.origin in _ONSETS and mark.onset > now - TRACE_SECONDS
        ]
        ages = np.repeat([age for age, _ in marks], 2)
        self._onsets.draw_dashes(ages, np.tile(self._range, len(marks)))
        room = _LABEL_PIXELS * TRACE_SECONDS / self.plot.width()
        named: list[tuple[float, str]] = []
        for age, text in sorted(marks, reverse=True):
            if not named or age < min(named[-1][0], -room) - room:
                named.append((age, text))
        for place, label in enumerate(self._labels):
            label.setVisible(place < len(named))
            if place < len(named):
                age, text = named[place]
                label.setText(text if len(text) <= _LABEL_LETTERS else f"{text[:_LABEL_LETTERS]}…")
                label.setAnchor((min(max(1 + age / room, 0), 1), 0))  # it slides in from the edge
                label.setPos(age, self._range[1])


class OutputsTrace(Trace):
    """`always` holds values that the range is to take in, whatever the outputs do."""

    def __init__(
        self, title: str, outputs: Mapping[str, int], unit: str = "", always: tuple[float, ...] = ()
    ) -> None:
        super().__init__()
        self._title, self._si_unit, self._always = title, unit, always
        self._outputs = dict(list(outputs.items())[: len(theme.SERIES)])
        self._curves = [self.plot.curve(colour, 2) for colour in theme.SERIES[: len(outputs)]]
        self._heading, self._legend = Text(title, "heading"), QLabel()
        self._legend.setMinimumSize(1, 24)
        self._legend.setWordWrap(True)
        self._legend.setAlignment(RIGHT)
        self._n_more = len(outputs) - len(self._outputs)
        top = row(self._heading)
        top.addWidget(self._legend, 1)
        self.rows.insertLayout(0, top)

    def refresh(self, recent: Recent) -> None:
        shown, places = self.shown_steps(recent), list(self._outputs.values())
        values = recent.values[places]
        clean = values[:, ~recent.spoiled]
        self.fit(np.append(clean if clean.size else values, self._always), self._si_unit)
        for curve, series in zip(self._curves, values, strict=True):
            curve.draw(recent.ages[shown], series[shown])
        self.show_onsets(recent)
        self._heading.setText(self._title + (self.unit.label and f", in {self.unit.label}"))
        newest = values[:, -1] / self.unit.size if values.size else np.full(len(places), np.nan)
        entries = []
        for name, colour, value in zip(self._outputs, theme.SERIES, newest, strict=False):
            told = len(places) <= _MOST_WITH_NUMBERS and np.isfinite(value)
            text = f" {spoken(name)}" + (f" {short_number(value, 2)}" if told else "")
            entries.append(f"{_swatch(colour)}{html.escape(text).replace(' ', '&nbsp;')}")
        more = [f"({self._n_more} not drawn)"] * bool(self._n_more)
        self._legend.setText("&nbsp;&nbsp; ".join(entries + more))


class FeedbackTrace(Trace):
    def __init__(self, scene: Scene, send: Send | None) -> None:
        super().__init__()
        self._send, self._typing = send, False
        self._threshold = self.plot.curve(theme.INK)
        self._signal = self.plot.curve(theme.BLUE, 2)
        self._rewarded = self.plot.curve(theme.AMBER, 2)
        self._rewards = self.plot.curve(theme.AMBER, 4)
        self._artifacts = self.plot.curve(theme.GREY, 4)
        self._name = ElidedText("", "muted")
        self._name.setToolTip(f"<p>{html.escape(scene.signal or '')}</p>")
        self._field = number("threshold", (-1e7, 1e7), 4, 82)
        self._field.setSpecialValueText("–")  # at its minimum, which stands for no threshold
        self._field.setValue(self._field.minimum())
        self._field.valueChanged.connect(self._start_typing)
        on_enter(self._field, self._set)
        self._automatic = button(
            "Auto", "automatic_threshold", self._release, "Leave the threshold to the reward rule"
        )
        self.key = QLabel(
            f"{_swatch(theme.AMBER)} reward &nbsp;{_swatch(theme.GREY)} artifact &nbsp;— threshold"
        )
        parts = [Text("Feedback", "heading"), self._name, self.key, self._field]
        self._setter = button("Set", "set_threshold", self._set, "Hold the threshold at this value")
        self._scene, self.retraining = scene, None
        if send:
            parts += [self._setter, self._automatic]
        if send and not scene.about.blinded:
            self.retraining = Retraining(self, scene, send)
            tip = "Train another signal, or change a region"
            parts.insert(1, button("…", "retrain", self._open_retraining, tip))
        self.rows.insertLayout(0, row(*parts))

    def refresh(self, recent: Recent) -> None:
        shown, scene = self.shown_steps(recent), recent.scene
        if scene is not self._scene:
            self._scene = scene
            self._name.setToolTip(f"<p>{html.escape(scene.signal or '')}</p>")
        signal, rewarded = recent.column("signal"), recent.column("rewarded")[shown] > 0
        threshold = np.where(recent.column("scored") > 0, recent.column("threshold"), np.nan)
        self.fit(np.append(signal, threshold), scene.signal_unit)
        ages, (bottom, top) = recent.ages[shown], self._range
        self._threshold.draw(ages, threshold[shown])
        self._signal.draw(ages, signal[shown])
        self._rewarded.draw(ages, np.where(rewarded, signal[shown], np.nan))
        for curve, marked in ((self._rewards, rewarded), (self._artifacts, recent.spoiled[shown])):
            edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
            ends = np.append(ages, 0)[edges]
            curve.draw_dashes(ends, np.full(len(ends), bottom + 0.03 * (top - bottom)))
        self.show_onsets(recent)
        simple = scene.signal if scene.signal_unit and not scene.about.blinded else ""
        self._name.setText(
            " ".join(filter(None, [simple, self.unit.label and f"in {self.unit.label}"]))
        )
        manual = recent.manual_threshold
        self._automatic.setEnabled(manual is not None)
        for control in (self._field, self._setter):
            control.setEnabled(bool(self._send) and bottom < top)  # until then there is no unit
        current = recent.newest("threshold") if manual is None else manual
        if not (self._typing or self._field.hasFocus()) and math.isfinite(current):
            self._field.setValue(current / self.unit.size)
            self._typing = False

    def _open_retraining(self) -> None:
        if self.retraining:
            self.retraining.take(self._scene)
            self.retraining.show()

    def _start_typing(self) -> None:
        self._typing = True

    def _set(self) -> None:
        if self._field.value() > self._field.minimum():
            self._order(self._field.value() * self.unit.size)

    def _release(self) -> None:
        self._order(None)

    def _order(self, threshold: float | None) -> None:
        self._field.clearFocus()
        self._typing = False
        if self._send:
            self._send(SetThreshold(threshold))


def _swatch(colour: str) -> str:
    return f'<span style="color: {colour}">■</span>'


def traces_for(scene: Scene, send: Send | None) -> list[FeedbackTrace | OutputsTrace]:
    traces: list[FeedbackTrace | OutputsTrace] = []
    if scene.signal:
        traces.append(FeedbackTrace(scene, send))
    if counts := {one.name: one.count for one in scene.measures if one.count is not None}:
        traces.append(OutputsTrace("Connections", counts, always=(0, 3)))
    if scene.classes:
        traces.append(OutputsTrace("Probability", scene.classes, always=(0, 1)))
    if len(traces) == 3 and isinstance(traces[0], FeedbackTrace):
        traces[0].key.hide()  # a laptop has no room for it
    if not traces:
        plain = [one for one in scene.measures if one.singles][:2]
        traces += [OutputsTrace(one.name, one.singles, one.unit) for one in plain]
    return traces
