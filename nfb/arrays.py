"""Names for the array types that pass between the stages."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

Signal: TypeAlias = Floats
"""Shape (channels, samples), in SI units."""

Epochs: TypeAlias = Floats
"""Shape (trials, channels, samples), in SI units."""

Values: TypeAlias = Floats
"""One value for each output; NaN where there is none."""

__all__ = ["Complexes", "Epochs", "Floats", "Indices", "Mask", "Signal", "Values"]
