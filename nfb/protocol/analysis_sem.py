"""The protocol's `analysis.sem`: a path model."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from nfb.base.errors import NfbError
from nfb.base.options import Band, Options, invalid
from nfb.head.options import Rois
from nfb.numerics.flow.sem import Link, PathModel

_MOST_LINKS = 500
_MOST_ROIS = 40


def _link(sign: str, spellings: str, example: str) -> AfterValidator:
    def spell(text: str) -> str:
        ends = [end.strip() for end in re.split(spellings, text)]
        if len(ends) != 2 or not all(re.fullmatch(r"[\w-]+", end) for end in ends):
            raise NfbError(f'"{text}" is not two ROIs joined as in "{example}".')
        if ends[0].casefold() == ends[1].casefold():
            raise NfbError(f'"{text}" joins an ROI to itself.')
        return f" {sign} ".join(ends)

    return AfterValidator(spell)


_Path = Annotated[str, _link(">", "-*>|→", "premotor > sensorimotor")]
_Covariance = Annotated[str, _link("~", "~+|<-*>|↔", "premotor_left ~ premotor_right")]


class SemOptions(Options):
    """A structural equation model, fitted to the covariance of the ROI signals."""

    paths: tuple[_Path, ...] = Field(min_length=1, max_length=_MOST_LINKS)
    """Each as `source > sink`."""
    covariances: tuple[_Covariance, ...] = Field(default=(), max_length=_MOST_LINKS)
    """Pairs, as `a ~ b`, that share an input from outside the model. ROIs that no path enters
    always may."""
    band: Band | None = None
    """If given, the model is fitted to the signals in this band alone, such as [8, 13]."""
    rois: Rois | None = None
    """The regions that the paths name, if they are not the protocol's `rois`."""

    @model_validator(mode="after")
    def _identified(self) -> Self:
        for key, links in (("paths", self.paths), ("covariances", self.covariances)):
            folded = [link.casefold() for link in links]
            for index, link in enumerate(folded):
                if link in folded[:index]:
                    raise invalid(((key, index), f'"{links[index]}" is given twice.'))
        try:
            self.path_model()
        except NfbError as error:
            raise invalid((("paths",), str(error))) from None
        return self

    def path_model(self) -> PathModel:
        ends = [end for link in (*self.paths, *self.covariances) for end in link.split()[::2]]
        names = {end.casefold(): end for end in ends}
        if len(names) > _MOST_ROIS:
            raise NfbError(f"a path model may join {_MOST_ROIS} ROIs, not {len(names)}.")

        def rows(link: str) -> Link:
            one, other = (list(names).index(end.casefold()) for end in link.split()[::2])
            return one, other

        return PathModel(
            tuple(names.values()), tuple(map(rows, self.paths)), tuple(map(rows, self.covariances))
        )
