"""What the cortex and the scalp have in common: a map, a network over it, and their keys."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from nfb.arrays import Floats
from nfb.monitor import theme
from nfb.monitor.views.network import Edge
from nfb.monitor.widgets import LEFT, RIGHT, Canvas, paint_colour_bar, set_font, write

_KEY_HEIGHT = 34


@dataclass(eq=False)
class Picture:
    levels: Floats | None = None
    """The map, from 0 to 1 for each source or channel."""
    top: float = 1.0
    caption: str = ""
    tags: dict[str, str] = field(default_factory=dict)
    """The nodes."""
    edges: Sequence[Edge] = ()
    legend: Sequence[tuple[QColor, str]] = ()
    notice: str = ""


class HeadView(Canvas):
    def __init__(self) -> None:
        super().__init__()
        self.picture = Picture()
        self.setMinimumSize(320, 200)

    def show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self.update()

    @property
    def stage(self) -> QRectF:
        """Where the head is drawn."""
        below = _KEY_HEIGHT if self.picture.caption else 0
        return QRectF(0, 0, self.width(), self.height() - below)

    def paint_head(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint(self, painter: QPainter) -> None:
        picture = self.picture
        self.paint_head(painter)
        if picture.levels is not None:
            bar = QRectF(self.width() / 2 - 110, self.height() - 13, 220, 10)
            paint_colour_bar(painter, bar, theme.POWER, (0, picture.top), picture.caption)
        set_font(painter, 11)
        for line, (colour, text) in enumerate(picture.legend):
            painter.setPen(QPen(colour, 4, cap=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(3, 10 + 16 * line), QPointF(17, 10 + 16 * line))
            write(painter, QRectF(25, 2 + 16 * line, 170, 16), text, align=LEFT)
        set_font(painter, 12, bold=True)
        write(painter, QRectF(0, 2, self.width(), 16), picture.notice, theme.AMBER, RIGHT)
