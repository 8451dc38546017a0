"""Inverts a small complex matrix at every frequency at once.

LAPACK takes them one by one, and spends most of its time on getting started. Here the innermost
loop runs over the frequencies, which fills the processor's vector registers. Importing this module
loads Numba, which takes a second, and a few more the first time on a computer.
"""

import numba
import numpy as np

from nfb.arrays import Floats, Indices

# Rows are swapped only for a pivot under a tenth of the largest, as sparse solvers do.
_WEAK_PIVOT_POWER = 0.01
_compiled = numba.njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")


def inverted(parts: Floats) -> Floats:
    """Invert (..., real and imaginary, n, n, frequencies), or raise LinAlgError."""
    inverses = np.array(parts, dtype=np.float64, order="C")
    if not _invert_in_place(inverses.reshape(-1, *parts.shape[-4:])):
        raise np.linalg.LinAlgError("Singular matrix")
    return inverses


@_compiled
def _invert_in_place(stack: Floats) -> bool:
    size, n_frequencies = stack.shape[-2:]
    swapped_with = np.empty((size, n_frequencies), np.intp)
    scratch = np.empty((2, n_frequencies))
    for index in range(len(stack)):
        real, imag = stack[index, 0], stack[index, 1]
        for step in range(size):
            if not _place_pivots(real, imag, step, swapped_with[step], scratch[0]):
                return False
            _eliminate(real, imag, step, scratch[0], scratch[1])
        # The rows that were swapped in a matrix are the columns to swap back in its inverse.
        for step in range(size - 1, -1, -1):
            for at in range(n_frequencies):
                if swapped_with[step, at] != step:
                    _swap(real[:, step, at], real[:, swapped_with[step, at], at])
                    _swap(imag[:, step, at], imag[:, swapped_with[step, at], at])
    return True


@_compiled
def _place_pivots(real: Floats, imag: Floats, step: int, rows: Indices, largest: Floats) -> bool:
    """Swap a strong row in where the pivot is weak, and note it in `rows`. False if none is."""
    size, _, n_frequencies = real.shape
    largest[:] = 0.0
    for row in range(step + 1, size):
        for at in range(n_frequencies):
            largest[at] = max(largest[at], real[row, step, at] ** 2 + imag[row, step, at] ** 2)
    for at in range(n_frequencies):
        rows[at] = step
        power = real[step, step, at] ** 2 + imag[step, step, at] ** 2
        if power > _WEAK_PIVOT_POWER * largest[at]:
            continue
        for row in range(step + 1, size):
            candidate = real[row, step, at] ** 2 + imag[row, step, at] ** 2
            if candidate > power:
                rows[at] = row
                power = candidate
        if not power > 0:
            return False
        _swap(real[step, :, at], real[rows[at], :, at])
        _swap(imag[step, :, at], imag[rows[at], :, at])
    return True


@_compiled
def _eliminate(real: Floats, imag: Floats, step: int, a: Floats, b: Floats) -> None:
    """One step of Gauss-Jordan, whose cleared column makes room for one of the inverse.

    `a + ib` holds the factor of the row at hand.
    """
    size, _, n_frequencies = real.shape
    for at in range(n_frequencies):
        scale = 1 / (real[step, step, at] ** 2 + imag[step, step, at] ** 2)
        a[at], b[at] = scale * real[step, step, at], -scale * imag[step, step, at]
        real[step, step, at], imag[step, step, at] = 1.0, 0.0
    for column in range(size):
        for at in range(n_frequencies):
            x, y = real[step, column, at], imag[step, column, at]
            real[step, column, at] = a[at] * x - b[at] * y
            imag[step, column, at] = a[at] * y + b[at] * x
    for row in range(size):
        if row == step:
            continue
        for at in range(n_frequencies):
            a[at], b[at] = real[row, step, at], imag[row, step, at]
            real[row, step, at], imag[row, step, at] = 0.0, 0.0
        for column in range(size):
            for at in range(n_frequencies):
                x, y = real[step, column, at], imag[step, column, at]
                real[row, column, at] -= a[at] * x - b[at] * y
                imag[row, column, at] -= a[at] * y + b[at] * x


@_compiled
def _swap(first: Floats, second: Floats) -> None:
    for at in range(len(first)):
        first[at], second[at] = second[at], first[at]
