"""A small window in which the operator changes the trained signal, or a region's members."""

from PyQt6.QtWidgets import QDialog, QLineEdit, QPushButton, QVBoxLayout, QWidget

from nfb.monitor.updates.scene import Scene
from nfb.monitor.widgets import Send, Text, button, choice, row
from nfb.pipeline.actions import SetRegion, SetSignal

_MOST_OFFERED = 300
_FIELD_WIDTH = 380


class Retraining(QDialog):
    def __init__(self, parent: QWidget, scene: Scene, send: Send) -> None:
        super().__init__(parent)
        self.setWindowTitle("What is trained")
        self._send, self._scene = send, scene
        self._signal = choice("signal", scene.outputs[:_MOST_OFFERED], "An output, or arithmetic")
        typed = QLineEdit()
        typed.setObjectName("signal_text")
        self._signal.setLineEdit(typed)
        typed.returnPressed.connect(self._set_signal)
        self._signal.setMinimumWidth(_FIELD_WIDTH)
        self._region = choice("region", scene.regions, "The ROI to change")
        self._members = QLineEdit()
        self._members.setObjectName("members")
        self._members.setMinimumWidth(_FIELD_WIDTH)
        self._members.setToolTip("Regions or channels with commas between, as in the protocol")
        self._members.returnPressed.connect(self._set_region)
        self._region.currentIndexChanged.connect(self._fill_members)
        rows = QVBoxLayout(self)
        rows.addLayout(
            row("Signal", None, self._signal, button("Set", "set_signal", self._set_signal))
        )
        if scene.regions:
            setter = button("Set", "set_region", self._set_region)
            rows.addLayout(row("Region", self._region, None, self._members, setter))
        rows.addWidget(Text("The baseline is measured again, and the threshold resets.", "muted"))
        for one in self.findChildren(QPushButton):
            one.setAutoDefault(False)  # or Enter in either field would press the first
        self.take(scene)

    def take(self, scene: Scene) -> None:
        self._scene = scene
        self._signal.setCurrentText(scene.signal or "")
        self._fill_members()

    def _fill_members(self) -> None:
        self._members.setText(", ".join(self._scene.regions.get(self._region.currentText(), ())))

    def _set_signal(self) -> None:
        if self.isVisible():  # a combo box passes Enter to its field twice
            self._send(SetSignal(self._signal.currentText()))
        self.hide()  # the answer, or why there is none, comes among the messages

    def _set_region(self) -> None:
        members = [one.strip() for one in self._members.text().split(",") if one.strip()]
        self._send(SetRegion(self._region.currentText(), members))
        self.hide()
