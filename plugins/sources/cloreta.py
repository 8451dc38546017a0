"""LORETA on the cortical surface."""

from typing import Literal

import numpy as np
from pydantic import Field

from nfb import NfbError, numerics
from nfb.numerics import mesh_laplacian
from nfb_plugins.sources.imaging import Problem, Regularised, Solution


class Cloreta(Regularised):
    """The currents that are smoothest along the cortex and explain the channels, in A·m."""

    class Params(Regularised.Params):
        orientation: Literal["free", "fixed"] = "fixed"
        """`fixed`: one dipole at each source, normal to the cortex. `free`: three."""
        reach_mm: float = Field(default=20, ge=1, le=1000)
        """The distance along the cortex over which sources are taken to be alike."""

    params: Params

    def solve(self, problem: Problem) -> Solution:
        head = problem.head
        if len(head.triangles) == 0:
            raise NfbError(
                f'cloreta needs the mesh that joins the sources, and the head model "{head.name}" '
                "has none. Use an `ico` or `oct` source space, or eloreta."
            )
        laplacian = mesh_laplacian(head.positions, head.triangles, self.params.reach_mm / 1000)
        operator = numerics.cloreta(problem.lead_field, problem.whitening, laplacian)
        lambda2 = self.choose_lambda2(problem.setup, operator)
        return Solution(operator.kernel(lambda2), details={"lambda2": np.array(lambda2)})
