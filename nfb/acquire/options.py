"""The `input` section of a protocol."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    WithJsonSchema,
    model_validator,
)

from nfb.acquire.channels.caps import match_cap
from nfb.acquire.channels.units import parse_scale
from nfb.acquire.interface import Input
from nfb.base import limits
from nfb.base.options import Options, invalid
from nfb.base.text import checked_encoding
from nfb.plugin.choice import Choice, Of
from nfb.plugin.registry import Registry


def _listed(given: Any) -> Any:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    return [given] if isinstance(given, int) else given


def _unit(text: str) -> str:
    parse_scale(text)
    return text


_Names = Annotated[
    tuple[Annotated[str, Field(min_length=1)], ...],
    Field(max_length=limits.CHANNELS),
    BeforeValidator(_listed),
    WithJsonSchema({"type": ["array", "string"], "items": {"type": ["string", "integer"]}}),
]


class InputOptions(Options):
    """What a stream or a file does not say about itself, or says wrongly."""

    any_electrode: ClassVar[bool] = False
    """Whether EMG, ECG and EOG channels are analysed as the EEG is."""

    unit: Annotated[str, AfterValidator(_unit)] | None = None
    """The unit of the samples: V, mV, uV, nV, T or fT. For raw counts, the size of one count, as
    in `0.02235 uV`. By default the input's own word, checked against the amplitude."""

    channels: _Names = ()
    """The names of the channels in the order in which they are sent: either of all of them, or
    of the EEG channels alone."""

    cap: Annotated[str, AfterValidator(match_cap)] | None = None
    """A cap or headset whose channel order is known, such as `biosemi64` or `openbci8`, in place
    of `channels`."""

    rename: dict[str, str] = Field(default_factory=dict)
    """New names for single channels, as in `{EXG1: M1}`."""

    exclude: _Names = ()
    """Channels to set aside. They are recorded, but not analysed. `*` stands for any letters, as
    in `CQ_*`."""

    eog: _Names = ()
    """Channels that measure the eyes. They are set aside, and serve EOG regression."""

    sfreq: Annotated[float, Field(gt=0, le=limits.SFREQ_HZ)] | None = None
    """The sampling rate in Hz, for a file or stream that does not state it."""

    encoding: Annotated[str, AfterValidator(checked_encoding)] | None = None
    """The code page of the text in a file or in markers, where that is not Unicode: `cp1251` for
    Russian, `gbk` or `big5` for Chinese, `cp932` for Japanese, `cp949` for Korean. By default it
    is told from the text."""

    stream: str | None = None
    """The name of the stream to read from an XDF file that holds several."""

    markers: _Names | None = None
    """The names of the marker streams to take events from. By default all; `[]` takes none."""

    device: Annotated[Choice[Input], Of("inputs")] | None = None
    """The input plugin that a session reads, unless it is given another input."""

    reader: str | None = None
    """The reader plugin for files, if their ending does not choose it."""

    _folders: tuple[Path, ...] = PrivateAttr(default=())

    def model_post_init(self, context: Any) -> None:
        if registry := (context or {}).get("registry"):
            self._folders = registry.folders

    @property
    def registry(self) -> Registry:
        """The plugins that were at hand when these options were read."""
        return Registry(self._folders)

    @model_validator(mode="after")
    def _one_source_of_names(self) -> Self:
        if self.channels and self.cap:
            raise invalid((("cap",), "give either channels or cap, not both."))
        return self
