"""The operator's window, with a panel for each thing that the protocol has."""

from PyQt6.QtWidgets import QVBoxLayout, QWidget

from nfb.monitor.panels.brain import BrainPanel
from nfb.monitor.panels.eeg import EegPanel
from nfb.monitor.panels.footer import Footer, Question
from nfb.monitor.panels.header import Header
from nfb.monitor.panels.traces import traces_for
from nfb.monitor.updates.recent import Recent
from nfb.monitor.updates.scene import Scene, Update
from nfb.monitor.views.cap import cap_of
from nfb.monitor.widgets import Send, row

TITLE = "nfb monitor"
_GAP = 8


class MonitorWindow(QWidget):
    def __init__(self, scene: Scene, send: Send | None) -> None:
        """Without `send` it only shows, and has none of the controls that change a session."""
        super().__init__()
        self.setObjectName("window")
        self.setWindowTitle(TITLE)
        self.recent, cap = Recent(scene), cap_of(scene.layout.names)
        self.header, self.footer = Header(scene, send), Footer(send)
        self.question = Question(send) if send else None
        self.brain = BrainPanel(scene, cap, send) if scene.imaging else None
        self.eeg, self.traces = EegPanel(scene, cap, send), traces_for(scene, send)

        left, traces, middle = QVBoxLayout(), row(spacing=_GAP), row(spacing=_GAP)
        for place, trace in enumerate(self.traces):
            traces.addWidget(trace, 4 if place == 0 and scene.signal else 3)
        if self.brain:
            left.addWidget(self.brain, 12)
        if self.traces:
            left.addLayout(traces, 5)
        middle.addLayout(left, 5)
        middle.addWidget(self.eeg, 2 if self.brain else 3)
        self.rows = QVBoxLayout(self)
        self.rows.setContentsMargins(10, _GAP, 10, _GAP)
        self.rows.setSpacing(_GAP)
        self.rows.addWidget(self.header)
        if self.question:
            self.rows.addWidget(self.question)
        self.rows.addLayout(middle, 1)
        self.rows.addWidget(self.footer)
        self.setFocus()
        self._turn = 1

    def take(self, scene: Scene | None, update: Update) -> None:
        if scene:
            self.recent.scene = scene
            if self.brain:
                self.brain.take(scene)
        self.recent.take(update)
        self.footer.take(update)

    def refresh(self) -> None:
        # The traces move by about a pixel in a frame, so they take turns.
        self._turn = 1 - self._turn
        for panel in (self.header, self.brain, self.eeg, *self.traces[self._turn :: 2]):
            if panel:
                panel.refresh(self.recent)
        if self.question:
            self.question.refresh(self.recent.status)
