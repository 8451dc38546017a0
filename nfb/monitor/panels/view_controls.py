"""The settings that change only what the operator sees."""

import math
from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QButtonGroup, QPushButton, QWidget

from nfb.base.readable import Unit, unit_for
from nfb.monitor.updates.recent import LONGEST_AVERAGE
from nfb.monitor.views.mesh import VIEWS, Camera
from nfb.monitor.views.power_map import PeakScale
from nfb.monitor.widgets import Text, button, choice, group, number, row

_AVERAGES = {"none": 0, "2 s": 2, "5 s": 5, f"{LONGEST_AVERAGE} s": LONGEST_AVERAGE}


class ViewButtons(QWidget):
    def __init__(self, look_from: Callable[[Camera], None]) -> None:
        super().__init__()
        self._look_from = look_from
        self._group = QButtonGroup(self)
        self._buttons = {
            name: button(name, f"view {name}", partial(self.choose, name)) for name in VIEWS
        }
        for one in self._buttons.values():
            one.setCheckable(True)
            self._group.addButton(one)
        self.hint = Text("", "muted")
        self.setLayout(row(*self._buttons.values(), " ", self.hint, spacing=3))

    def choose(self, name: str) -> None:
        self._buttons[name].setChecked(True)
        self._look_from(VIEWS[name])

    def release(self) -> None:
        self._group.setExclusive(False)
        for one in self._buttons.values():
            one.setChecked(False)
        self._group.setExclusive(True)


class MapControls(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scale, self._unit = PeakScale(), Unit("")
        self._average = choice("average", _AVERAGES, "Over how long what is drawn is averaged")
        self._average.setCurrentText("2 s")
        self._fixed = choice("scale", ["automatic", "fixed"], "The top of the colour bar")
        self._fixed.currentIndexChanged.connect(self._switch)
        self._top = number("scale_top", (0.0001, 1e7), 4, 82)
        self._top.setKeyboardTracking(False)
        self._top.valueChanged.connect(self._set_top)
        self.scaling = group("Scale", self._fixed, self._top)
        self.averaging = group("Average", self._average)
        self.setLayout(row(self.averaging, self.scaling, spacing=14))
        self._top.hide()

    @property
    def seconds(self) -> float:
        return _AVERAGES[self._average.currentText()]

    def use(self, scale: PeakScale, si_unit: str) -> Unit:
        """Take charge of a scale, and return the unit in which it is shown."""
        if scale is not self.scale or not self._unit.suits(scale.top):
            self.scale, self._unit = scale, unit_for(si_unit, scale.top)
            self._fixed.setCurrentIndex(scale.fixed)
            self._switch()
        return self._unit

    def _switch(self) -> None:
        self.scale.fixed = bool(self._fixed.currentIndex())
        self._top.setVisible(self.scale.fixed)
        if math.isfinite(self.scale.top):
            self._top.blockSignals(True)
            self._top.setValue(self.scale.top / self._unit.size)
            self._top.blockSignals(False)

    def _set_top(self, top: float) -> None:
        self.scale.top = top * self._unit.size


class NetworkControls(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.with_power = QPushButton("Show power")
        self.with_power.setObjectName("with_power")
        self.with_power.setCheckable(True)
        self.with_power.setToolTip("Draw the band's power under the network")
        self.n_strongest = number("n_strongest", (1, 99), 0, 38)
        self.n_strongest.setValue(10)
        self.strongest = group("Strongest", self.n_strongest)
        self.setLayout(row(self.strongest, self.with_power, spacing=14))
