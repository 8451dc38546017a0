"""Coherence against mne-connectivity, and ridge VAR + dDTF against SCoT, on one thread.

Both sides start from the same filtered window of 512 samples and the same prepared ROI kernel, so
nfb's side is the plugin's `compute`, as the pipeline calls it. The input is simulated.
"""

import argparse
import os
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peers import settle_allocator
from benchmarks.scot_peer import ask_scot
from benchmarks.timing import median_seconds, report
from nfb.features.interface import Setup
from nfb.numerics.flow import var, var_measures
from nfb.numerics.flow.lag_products import lag_gram
from nfb.sources.model import SourceModel
from nfb_plugins.features.synchrony import Coherence
from nfb_plugins.features.var_connectivity import VarConnectivity

N_SAMPLES = 512
N_FREQUENCIES = 64
RIDGE = 0.01


def simulated(n_channels: int, n_rois: int, sfreq: float) -> tuple[Setup, np.ndarray]:
    rng = np.random.default_rng(0)
    kernel = rng.standard_normal((n_rois, n_channels))
    rois = {f"roi{row}": np.array([row]) for row in range(n_rois)}
    sources = SourceModel(kernel[:, None], rois, kernel, "A·m")
    red_noise = var.VarModel(0.8 * np.eye(n_channels)[None], np.eye(n_channels) * 1e-10)
    window = red_noise.simulate(N_SAMPLES, rng)[0]
    return Setup(sfreq, N_SAMPLES, sources, n_channels), window - window.mean(1, keepdims=True)


def coherence(budget: float) -> None:
    from mne_connectivity import spectral_connectivity_time

    setup, window = simulated(64, 12, sfreq=512)
    feature = Coherence(band=(8, 13))
    feature.prepare(setup)
    peer = partial(
        spectral_connectivity_time,
        freqs=np.linspace(8, 13, 6),
        indices=np.triu_indices(12, k=1),
        sfreq=setup.sfreq,
        fmin=8,
        fmax=13,
        faverage=True,
        mode="cwt_morlet",
        method="coh",
        n_cycles=5,
        verbose="error",
    )

    def theirs() -> np.ndarray:
        return peer((setup.sources.signal_kernel @ window)[None]).get_data().ravel()

    np.testing.assert_allclose(feature.compute(window), theirs(), atol=1e-6)
    ours = median_seconds(lambda: feature.compute(window), budget)
    work = "Coherence of 66 pairs, 8-13 Hz"
    report(work, "mne-connectivity", ours, median_seconds(theirs, budget), target=20)


def ddtf(n_channels: int, n_rois: int, order: int, target: float, budget: float) -> None:
    setup, window = simulated(n_channels, n_rois, sfreq=128)
    feature = VarConnectivity(band=(0, 64), order=order, ridge=RIDGE, frequencies=N_FREQUENCIES)
    feature.prepare(setup)
    theirs = ask_scot(
        "timed_ddtf",
        kernel=setup.sources.signal_kernel,
        window=window,
        order=order,
        ridge=RIDGE,
        nfft=N_FREQUENCIES,
        budget=budget,
    )
    by_source = theirs["ddtf"].mean(axis=-1).T[~np.eye(n_rois, dtype=bool)]
    np.testing.assert_allclose(feature.compute(window), by_source, rtol=1e-6)
    ours = median_seconds(lambda: feature.compute(window), budget)
    work = f"Ridge VAR (order {order}) + dDTF on {N_FREQUENCIES} frequencies, {n_rois} ROIs"
    report(work, "SCoT", ours, float(theirs["seconds"]), target)


def profile(n_channels: int, n_rois: int, order: int, budget: float) -> None:
    setup, window = simulated(n_channels, n_rois, sfreq=128)
    signals = setup.sources.signal_kernel @ window
    model = var.fit_ridge(signals, order, RIDGE)
    spectra = partial(var_measures.VarSpectra, model, np.arange(N_FREQUENCIES), setup.sfreq)
    parts = {
        "lag products": lambda: lag_gram(signals[None], order),
        "whole fit": lambda: var.fit_ridge(signals, order, RIDGE),
        "transfer function": lambda: spectra()._transfer,
        "partial coherence": lambda: spectra()._partial_power(),
        "whole dDTF": lambda: var_measures.ddtf(spectra()),
    }
    times = (f"{name} {median_seconds(work, budget / 4) * 1e3:.3f}" for name, work in parts.items())
    print(f"    ms: {', '.join(times)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0, help="spent timing each side")
    parser.add_argument("--profile", action="store_true", help="also time the parts of a VAR step")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for SCoT's process, and SciPy's own BLAS
    settle_allocator()
    with threadpool_limits(1):
        coherence(arguments.seconds)
        for *size, target in ((64, 12, 10, 15), (64, 32, 10, 10), (128, 68, 8, 10)):
            ddtf(*size, target, arguments.seconds)
            if arguments.profile:
                profile(*size, arguments.seconds)


if __name__ == "__main__":
    main()
