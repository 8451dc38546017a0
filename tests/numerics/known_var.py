"""A VAR process whose connections are known."""

from pathlib import Path

import numpy as np

from nfb.numerics.flow.var import VarModel

SFREQ = 128.0

_RADIUS = 0.9
_RESONANCE = 2 * _RADIUS * np.cos(2 * np.pi * 10 / SFREQ)

CHAIN = VarModel(
    np.array(
        [
            [[_RESONANCE, 0, 0], [0.3, 0.4, 0], [0, 0.5, 0.3]],
            [[-(_RADIUS**2), 0, 0], [0, 0, 0], [0, 0, 0]],
        ]
    ),
    np.diag([1.0, 2.0, 1.5]),
)
"""a rings at 10 Hz and drives b, which drives c."""


def scot_reference(ridge):
    """Return the simulated trials that `benchmarks.scot_peer` stored, and SCoT's results."""
    with np.load(Path(__file__).parents[1] / "fixtures" / "scot_reference.npz") as stored:
        prefix = f"{ridge}/"
        names = [name for name in stored if name.startswith(prefix)]
        return stored["signals"], {name.removeprefix(prefix): stored[name] for name in names}
