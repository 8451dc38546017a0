"""The protocol's `analysis.flow` and `analysis.statistics`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nfb.base.options import Band, Duration, Name, Options, invalid
from nfb.numerics.flow.var_measures import MeasureName
from nfb.numerics.inference.statistics import Tail
from nfb.numerics.inference.surrogates import SurrogateName

_Order = Annotated[int, Field(ge=1, le=100)]
_Draws = Annotated[int, Field(ge=0, le=100_000)]


class FlowOptions(Options):
    """Connectivity through time, from VAR models of all the epochs of a condition."""

    measure: MeasureName = "sddtf"
    """What is derived from each model. The two coherences have no direction."""
    window: Literal["epoch"] | Duration = 0.55
    """The stretch of each epoch behind one model; `epoch` fits one model to the whole."""
    step: Duration = 0.01
    """From one window to the next."""
    frequencies: Band = Band(2, 50)
    """Where the measure is evaluated, in Hz. The fit itself is broadband."""
    resolution: float = Field(default=1, ge=0.05)
    """Hz from one frequency to the next."""
    bands: dict[Name, Band] = Field(default_factory=dict)
    """If given, the measure is averaged in each of these, which leaves fewer cells to test."""
    order: Literal["auto", "aic", "aicc", "hannan_quinn", "schwarz", "rissanen", "fpe"] | _Order = (
        "auto"
    )
    """Past samples in the model: a number, a criterion, or `auto` for the mean of all six."""
    max_order: _Order = 30
    """The highest order that a criterion may choose."""
    detrend: bool = True
    """Remove a straight line from each epoch."""
    normalise: Literal["both", "time", "trials", "none"] = "both"
    """Standardise each epoch over `time`, and each sample over the `trials` of its condition,
    which removes the evoked response."""

    @model_validator(mode="after")
    def _bands_inside(self) -> Self:
        if self.frequencies.follows_peak:
            raise invalid((("frequencies",), "an analysis takes frequencies in Hz, without iaf."))
        for name, band in self.bands.items():
            if band.follows_peak:
                raise invalid((("bands", name), "an analysis takes bands in Hz, without iaf."))
            if band.low < self.frequencies.low or band.high > self.frequencies.high:
                problem = f"{band} is not within `frequencies`, {self.frequencies}."
                raise invalid((("bands", name), problem))
            if band.high - band.low < self.resolution:
                raise invalid((("bands", name), f"{band} is narrower than `resolution`."))
        return self


class StatisticsOptions(Options):
    """The tests. Each count is for each person, and 0 turns its test off."""

    permutations: _Draws = 300
    """Shuffles of the epochs between the two compared conditions: do they differ?"""
    surrogates: _Draws = 0
    """Copies without any true flow: is there any in a condition?"""
    surrogate_kind: Literal["leakage"] | SurrogateName = "leakage"
    """`leakage` is what independent sources would give through this head and inverse. The others
    part the ROIs wholly, so leakage alone passes them: `phase` keeps each epoch's spectrum,
    `shuffle` only its values, and `trials` pairs each ROI's epochs with other epochs of the
    other ROIs."""
    bootstrap: _Draws = 0
    """Samples of the epochs, with replacement, for confidence intervals."""
    confidence: float = Field(default=0.95, gt=0, lt=1)
    """Of those intervals."""
    tail: Tail = "two_sided"
    """`greater` or `less` tests only whether the first condition is above or below the second."""
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """The false discovery rate; without a correction, the level of each test."""
    correction: Literal["fdr", "none", "cluster"] = "fdr"
    """`fdr` is Benjamini-Hochberg over all the cells of one result. `cluster` is MNE's permutation
    of clusters in time, frequency or the cortex; it is across people, and takes six or more."""
    test: Literal["within", "across"] = "within"
    """`within` shuffles each person's epochs, and speaks of these people. `across` is a t-test of
    their effects, and speaks of the population that they are from."""

    @property
    def across_people(self) -> bool:
        return self.test == "across" or self.correction == "cluster"
