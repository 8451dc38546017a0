"""Exact low-resolution electromagnetic tomography."""

import numpy as np

from nfb import numerics
from nfb_plugins.sources.imaging import Problem, Regularised, Solution


class Eloreta(Regularised):
    """A minimum norm whose weights put the peak of any single source in its true place, in A·m."""

    def solve(self, problem: Problem) -> Solution:
        assumed = self.params.snr**-2
        operator = numerics.eloreta(problem.lead_field, problem.whitening, assumed)
        lambda2 = self.choose_lambda2(problem.setup, operator)
        if lambda2 != assumed:  # the weights are exact only for the λ that they were made with
            operator = numerics.eloreta(problem.lead_field, problem.whitening, lambda2)
        return Solution(operator.kernel(lambda2), details={"lambda2": np.array(lambda2)})
