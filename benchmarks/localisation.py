"""The localisation error of each inverse, in simulation.

A dipole normal to the cortex is projected through another head than the inverses use: four times
as many sources, and a skull that conducts 1/25 as well as the brain where they assume 1/16.
The error is the distance from it to the peak of the map of power.
"""

import argparse

import numpy as np

from nfb.acquire.channels.caps import CAPS
from nfb.clean.calibration import Calibration
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.plugin.choice import choose
from nfb.sources.setup import build_sources, source_setup

SFREQ, N_SAMPLES, SNR = 128, 2560, 3
METHODS = {
    "minimum_norm, depth 0": {"type": "minimum_norm", "depth": 0},
    "minimum_norm": {"type": "minimum_norm"},
    "minimum_norm, fixed": {"type": "minimum_norm", "orientation": "fixed"},
    "minimum_norm, dspm": {"type": "minimum_norm", "scaling": "dspm"},
    "minimum_norm, sloreta": {"type": "minimum_norm", "scaling": "sloreta"},
    "eloreta": {"type": "eloreta"},
    "cloreta": {"type": "cloreta"},
    "cloreta, free": {"type": "cloreta", "orientation": "free"},
    "lcmv": {"type": "lcmv"},
}


def model_for(method, channels, samples=None):
    plugin = choose("sources", method).create()
    setup = source_setup(
        plugin,
        sfreq=SFREQ,
        channels=channels,
        kinds=["eeg"] * len(channels),
        head=load_head(),
        rois={"any": np.array([0])},
        calibration=None
        if samples is None
        else Calibration(SFREQ, samples, np.ones(N_SAMPLES, bool)),
    )
    return build_sources(plugin, setup)


def recordings(fields, sources, rng):
    """Yield each source's 10 Hz rhythm in noise: half from 500 other sources, half sensors'."""
    fields = fields - fields.mean(axis=0)
    rhythm = np.sin(2 * np.pi * 10 * np.arange(N_SAMPLES) / SFREQ)
    for source in sources:
        others = fields[:, rng.choice(fields.shape[1], 500)]
        brain = others @ others.T
        covariance = (brain / np.diag(brain).mean() + np.eye(len(fields))) / 2
        noise = np.linalg.cholesky(covariance) @ rng.normal(size=(len(fields), N_SAMPLES))
        signal = np.outer(fields[:, source], rhythm)
        yield 1e-6 * (SNR * signal / signal.std() + noise)


def errors_mm(channels, truth, sources):
    """Return each method's error for each source."""
    positions = load_head().positions
    fields = truth.pick(channels).normal_lead_field.astype(np.float64)
    models = {name: model_for(method, channels) for name, method in METHODS.items()}
    errors = {name: [] for name in METHODS}
    simulated = recordings(fields, sources, np.random.default_rng(1))
    for source, samples in zip(sources, simulated, strict=True):
        covariance = np.cov(samples)
        for name, model in models.items():
            kernel = (model if model.ready else model_for(METHODS[name], channels, samples)).kernel
            peak = ((kernel @ covariance) * kernel).sum(axis=(1, 2)).argmax()
            errors[name].append(1000 * np.linalg.norm(positions[peak] - truth.positions[source]))
    return errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=int, default=300, help="how many dipoles to try")
    n_sources = parser.parse_args().sources
    truth = load_head(
        HeadOptions(resolution="fine", conductivities=(0.33, 0.0132, 0.33), bem="coarse")
    )
    cortex = np.concatenate(list(truth.parcels.values()))
    sources = np.random.default_rng(0).choice(cortex, n_sources, replace=False)
    caps = [CAPS[name] for name in ("biosemi16", "biosemi32", "biosemi64")]
    columns = [errors_mm(channels, truth, sources) for channels in caps]
    print(f"Simulated: {n_sources} dipoles at SNR {SNR}. Median error in mm (90th percentile).\n")
    print("| Method |", " | ".join(f"{len(channels)} channels" for channels in caps), "|")
    print("|---" * (len(caps) + 1) + "|")
    for name in METHODS:
        cells = ["{:.0f} ({:.0f})".format(*np.percentile(each[name], [50, 90])) for each in columns]
        print(f"| {name} |", " | ".join(cells), "|")
    offsets = truth.positions[sources, None] - load_head().positions
    nearest = 1000 * np.median(np.linalg.norm(offsets, axis=-1).min(axis=1))
    print(f"\nThe nearest source of the inverses' head is a median of {nearest:.0f} mm away.")


if __name__ == "__main__":
    main()
