"""Simulated people with known sources, of which one drives another during a task."""

import mne
import numpy as np
from scipy import signal

from nfb.acquire.files.mne_raw import SIMULATED_NOTE
from nfb.head.load import load_head
from nfb.head.rois import resolve_rois

SFREQ = 128
TRIAL_SECONDS = 2
EDGE_SECONDS = (0.5, 1.5)
EDGE_BAND = (17, 23)
DRIVER, DRIVEN = "occipital_left", "precentral_right"
PLANTED = (DRIVER, "occipital_right", "precentral_left", DRIVEN)

_LAG = 3
CLEAR_LAG = 2  # three samples are half a cycle of the edge, which mixing can mimic
_RHYTHMS_HZ = (9, 11, 7, 13, 6, 10, 8, 12, 5)


def planted_sources(regions=PLANTED):
    """Return for each region of `group9` a source in its middle that a cap sees well."""
    head = load_head()
    seen = np.std(head.normal_lead_field, axis=0)
    sources = {}
    for name, rows in resolve_rois("group9", head).items():
        rows = rows[seen[rows] >= np.median(seen[rows])]
        offsets = head.positions[rows] - head.positions[rows].mean(axis=0)
        sources[name] = rows[np.linalg.norm(offsets, axis=1).argmin()]
    return {name: sources[name] for name in regions}


def cortical_activity(regions, labels, rng, *, coupling=1.0, evoked=0.0, gain=1.0, lag=_LAG):
    """Return (regions, samples), with a trial for each of `labels` after a second of lead-in.

    In `task` trials the driver's beta rhythm reaches the driven region, `lag` samples later and
    scaled by `coupling`, and every region has an evoked response of the size `evoked`. At that
    time the driver's own amplitude is multiplied by `gain`.
    """
    n_samples = SFREQ * (TRIAL_SECONDS * len(labels) + 2)

    def rhythm(frequency, damping):
        # Waxing and waning, as real rhythms do, is what lets ICA tell them apart.
        swell = signal.resample(rng.standard_normal(n_samples // 16), n_samples)
        poles = [1, -2 * damping * np.cos(2 * np.pi * frequency / SFREQ), damping**2]
        wave = signal.lfilter([1], poles, np.exp(0.5 * swell) * rng.standard_normal(n_samples))
        return wave / wave.std()

    activity = np.array([rhythm(hertz, 0.7) for hertz in _RHYTHMS_HZ[: len(regions)]])
    beta = signal.sosfilt(
        signal.butter(1, EDGE_BAND, "bandpass", fs=SFREQ, output="sos"), rhythm(20, 0.9)
    )
    activity[regions.index(DRIVER)] += beta
    times = np.arange(SFREQ) / SFREQ
    response = evoked * np.sin(2 * np.pi * 5 * times) * np.exp(-(((times - 0.3) / 0.15) ** 2))
    for onset in SFREQ * onsets(len(labels))[np.array(labels) == "task"]:
        start, stop = (onset + round(SFREQ * seconds) for seconds in EDGE_SECONDS)
        activity[regions.index(DRIVEN), start:stop] += coupling * beta[start - lag : stop - lag]
        activity[regions.index(DRIVER), start:stop] *= gain
        activity[:, onset : onset + SFREQ] += response
    return activity


def onsets(n_trials):
    return 1 + TRIAL_SECONDS * np.arange(n_trials)


def simulate_person(head, seed, *, n_trials=40, regions=PLANTED, **effects):
    """Return an `mne.io.Raw` with `n_trials` each of the events `task` and `rest`, in random order.

    Besides the planted sources, the rest of the cortex adds a quarter of their amplitude at the
    scalp, and the sensors a twentieth.
    """
    rng = np.random.default_rng(seed)
    labels = rng.permutation(["task", "rest"] * n_trials)
    fields = head.normal_lead_field - head.normal_lead_field.mean(axis=0)
    maps = fields[:, list(planted_sources(regions).values())]
    planted = maps / maps.std(axis=0) @ cortical_activity(regions, labels, rng, **effects)
    mixing = np.linalg.qr(fields.T, mode="r").T
    background = signal.lfilter([1], [1, -0.8], mixing @ rng.standard_normal(planted.shape))
    samples = planted / planted.std() + background / background.std() / 4
    samples += rng.standard_normal(planted.shape) / 20
    info = mne.create_info(list(head.channels), SFREQ, "eeg")
    info["description"] = SIMULATED_NOTE
    raw = mne.io.RawArray(10e-6 * samples, info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets(len(labels)), 0, labels))
