"""The protocol's `classifier` section."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from nfb.base import limits
from nfb.base.errors import did_you_mean
from nfb.base.options import Name, Options, Seconds, Time, UserPath, WindowLength, as_list, invalid
from nfb.classify.interface import Classifier
from nfb.classify.shipped import shipped_models
from nfb.plugin.choice import Choice, Of

_USUAL_WINDOW_SECONDS = 2.0

_Candidate = Annotated[Choice[Classifier], Of("classifiers")]


class ClassifierOptions(Options):
    """What `nfb train` learns, and how the model is used in the loop."""

    classes: list[Name] = Field(min_length=2, max_length=20)
    """What to tell apart. Each gives the output `p.CLASS`, and takes the events of its name."""
    labels: dict[str, str] = Field(default_factory=dict)
    """Further events, or whole files, with their class: `{T1: left, "*_rest.edf": rest}`."""
    epoch: tuple[Time, Time] | None = None
    """A trial's start and end, in seconds from its event; the event's own span if not given."""
    baseline: tuple[Time, Time] | None = None
    """A part of the epoch, such as `[-0.2, 0]`, whose mean is taken from each channel."""
    locked: bool = False
    """Classify the epoch of each event of the classes, and not the newest window at every step."""
    window: WindowLength | None = None
    """Seconds of signal behind each probability: the whole epoch if not given, or 2 without one."""
    overlap: float = Field(default=0.5, ge=0, le=0.95)
    """The share by which the training windows of a longer trial overlap."""
    model: Annotated[
        list[_Candidate],
        BeforeValidator(as_list, json_schema_input_type=_Candidate | list[_Candidate]),
    ] = Field(default_factory=list, max_length=20)
    """The classifier to train, or a list of candidates. Not needed to use a trained model."""
    combine: Literal["best", "average"] = "best"
    """Keep the candidate that cross-validates best, or average the probabilities of all."""
    start_from: UserPath | None = None
    """A model from other people, or the name of a shipped one. It gives the probabilities until a
    `train` block, and its classifiers then join the candidates."""
    near_eyes: bool = True
    """Whether a model may read the channels by the eyes: Fp, AF, F7, F8, F9 and F10."""
    folds: int = Field(default=5, ge=2, le=50)
    """Into how many stretches the trials are cut, where runs cannot be left out."""
    permutations: int = Field(default=99, ge=0, le=100_000)
    """How often `nfb train` repeats the cross-validation with shuffled classes."""
    smoothing: Seconds = 0
    """The time constant of an exponential average of the probabilities."""
    dwell: Seconds | None = None
    """Adds `decision.CLASS`, which is 1 once `p.CLASS` has been at `confidence` for this long."""
    confidence: float = Field(default=0.7, gt=0, le=1)
    """The probability that the leading class must hold for a decision."""
    recentre: Annotated[Seconds, Field(ge=1)] | None = None
    """The time constant with which the model follows drift, such as `60`; off if not given."""

    @field_validator("start_from", mode="wrap")
    @classmethod
    def _name_or_path(cls, given: Any, as_path: Callable[[Any], Path | None]) -> Path | None:
        return Path(given) if str(given) in shipped_models() else as_path(given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({name.casefold() for name in self.classes}) < len(self.classes):
            raise invalid((("classes",), "a class is named twice."))
        for label, name in self.labels.items():
            if name not in self.classes:
                hint = did_you_mean(name, self.classes)
                raise invalid((("labels", label), f'no class "{name}". {hint}'))
        if self.epoch:
            length = self.epoch[1] - self.epoch[0]
            if length <= 0:
                raise invalid((("epoch",), "it runs from an earlier to a later time."))
            if self.span > length + 1e-9:
                raise invalid((("window",), f"it is longer than the epoch, {length:g} s."))
            if self.span > limits.WINDOW_SECONDS:
                problem = f"it is over {limits.WINDOW_SECONDS} s: give a shorter window too."
                raise invalid((("epoch",), problem))
        for key in ("baseline", "locked"):
            if getattr(self, key) and (self.window or not self.epoch):
                raise invalid(((key,), "this takes an epoch, such as [-0.2, 0.8], and no window."))
        if self.baseline and self.epoch:
            (start, stop), (first, last) = self.baseline, self.epoch
            if not first <= start < stop <= last:
                raise invalid(
                    (("baseline",), f"it must lie within the epoch, {first:g} to {last:g} s.")
                )
        if self.locked and self.has_memory:
            raise invalid(
                (("locked",), "single epochs take no smoothing, recentre or dwell above 0.")
            )
        for choice in self.model:
            if self.recentre and not choice.plugin.can_recentre():
                raise invalid((("recentre",), f"{choice.name} cannot be recentred."))
        return self

    @property
    def outputs(self) -> list[str]:
        """The names of the values that a model adds to each step."""
        kinds = ["p"] if self.dwell is None else ["p", "decision"]
        return [f"{kind}.{name}" for kind in kinds for name in self.classes]

    @property
    def span(self) -> float:
        """The most seconds of signal that a model's window can hold."""
        return self.window or (
            self.epoch[1] - self.epoch[0] if self.epoch else _USUAL_WINDOW_SECONDS
        )

    @property
    def has_memory(self) -> bool:
        """Whether the outputs of a step depend on the steps before it."""
        return bool(self.smoothing or self.dwell or self.recentre)
