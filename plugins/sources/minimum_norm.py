"""The weighted minimum-norm inverse, with dSPM and sLORETA."""

from typing import Literal

import numpy as np
from pydantic import Field

from nfb import UserPath, numerics
from nfb.arrays import Floats
from nfb_plugins.sources.activation import read_activation
from nfb_plugins.sources.imaging import MOMENT, Problem, Regularised, Solution


class MinimumNorm(Regularised):
    """The weakest currents on the cortex that explain the channels, in A·m."""

    class Params(Regularised.Params):
        depth: float = Field(default=0.8, ge=0, le=1)
        """How far deep sources are favoured, against the pull of the sensors; 0 is not at all."""
        depth_rule: Literal["limited", "column_norm"] = "limited"
        """`limited` is MNE's rule, which stops at sources ten times weaker than the strongest.
        `column_norm` takes the norm of each source's lead field, with no limit."""
        scaling: Literal["none", "dspm", "sloreta"] = "none"
        """Divide each source by the deviation of its noise (dSPM) or of its estimate (sLORETA)."""
        fmri: UserPath | None = None
        """A map of significant signal change, 0 elsewhere: a NIfTI volume in the head model's
        space, an `lh.*` surface map with its `rh` beside it, or one value for each source."""
        fmri_strength: float = Field(default=10, ge=1, le=1000)
        """K: the prior variance of the most active source, as a multiple of an inactive one's."""

    params: Params

    def solve(self, problem: Problem) -> Solution:
        variances = self._variances(problem)
        operator = numerics.minimum_norm(problem.lead_field, problem.whitening, variances)
        lambda2 = self.choose_lambda2(problem.setup, operator)
        kernel, unit = {
            "none": (operator.kernel, MOMENT),
            "dspm": (operator.dspm_kernel, ""),
            "sloreta": (operator.sloreta_kernel, ""),
        }[self.params.scaling]
        details = {"lambda2": np.array(lambda2), "source_variances": variances}
        return Solution(kernel(lambda2), unit, details)

    def _variances(self, problem: Problem) -> Floats:
        params = self.params
        if params.depth_rule == "column_norm":
            weigh, lead_field = numerics.norm_weights, problem.lead_field
        else:  # from all three dipoles, even where only the normal one is estimated
            weigh, lead_field = numerics.depth_weights, problem.head.lead_field
        variances = weigh(problem.depth_lead_field(lead_field), params.depth)
        if params.fmri is None:
            return variances
        activation = read_activation(params.fmri, problem.head)
        return variances * numerics.fmri_weights(activation, params.fmri_strength)
