"""A second signal that holds the reward back."""

import math

import numpy as np

from nfb.arrays import Floats, Values
from nfb.feedback.expression import Expression
from nfb.feedback.options import Inhibit
from nfb.feedback.smoothing import Smoother


class Inhibitor:
    def __init__(
        self, options: Inhibit, expression: Expression, baseline: Floats, step: float
    ) -> None:
        """`baseline` is (steps, outputs), with NaN at the steps that were withheld."""
        self.signal, self._expression = options.signal, expression
        self._smoother = Smoother(options.smoothing, step)
        course = self._smoother.over(expression.at_each(baseline))
        usual = course[~np.isnan(course)]
        self._lowest = -math.inf if options.below is None else options.below
        self._highest = math.inf if options.above is None else options.above
        self.waits = options.percentile is not None and not len(usual)
        """True if its limit is still to come from a baseline."""
        if options.percentile is not None and len(usual):
            self._highest = float(np.percentile(usual, options.percentile))
        self.in_baseline = (course < self._lowest) | (course > self._highest)
        """The steps of the baseline that it would have held back."""

    def __call__(self, values: Values) -> bool:
        return not self._lowest <= self._smoother(self._expression(values)) <= self._highest
