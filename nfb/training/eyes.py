"""What the channels nearest to the eyes say, as a check on what a model has learned."""

import re
from collections.abc import Sequence

import numpy as np

from nfb.acquire.recording import Recording
from nfb.arrays import Floats, Indices, Mask
from nfb.numerics.decoding.discriminants import fit_lda, linear_probabilities

_FRONTAL_POLAR = re.compile(r"Fp[12z]|AF[78]")
_NEAR_EYES = re.compile(r"Fp.*|AF.*|F(7|8|9|10)h?", re.IGNORECASE)
_BEFORE_SECONDS = 1.0  # a glance at the cue comes before most epochs begin
_PARTS = 6
_TINY = 1e-40


def near_eyes(names: Sequence[str]) -> Mask:
    """Return the EEG channels that a glance reaches most."""
    return np.array([bool(_NEAR_EYES.fullmatch(name)) for name in names])


def eye_channels(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Return the EOG and frontal-polar channels that all the recordings have."""
    each = [
        {
            channel.name
            for channel in recording.layout.channels
            if channel.kind == "eog" or _FRONTAL_POLAR.fullmatch(channel.name)
        }
        for recording in recordings
    ]
    return tuple(sorted(set.intersection(*each)))


def eye_features(recording: Recording, names: Sequence[str], end: int, length: int) -> Floats:
    """Describe a window of unfiltered channels by its slow course (gaze) and its power (blinks)."""
    layout = recording.layout
    known = [channel.name for channel in layout.channels]
    rows = np.array([known.index(name) for name in names], dtype=int)
    start = max(0, end - length - round(_BEFORE_SECONDS * layout.sfreq))
    signal = np.nan_to_num(layout.to_si(recording.read(start, end), rows), posinf=0, neginf=0)
    # Sideways glances show as the difference between the sides, which blinks would swamp.
    if len(rows) > 1:
        signal = np.vstack([signal - signal.mean(axis=0), signal.mean(axis=0)])
    signal -= signal.mean(axis=1, keepdims=True)
    window = signal[:, -length:]
    course = [part.mean(axis=1) for part in np.array_split(window, min(_PARTS, length), axis=1)]
    return np.concatenate([*course, np.log(window.var(axis=1) + _TINY)])


def predict_from_eyes(eyes: Floats, classes: Indices, train: Indices, test: Indices) -> Floats:
    """Return the probabilities of the `test` windows from a shrinkage LDA of `eye_features`."""
    scores = (eyes - eyes[train].mean(axis=0)) / (eyes[train].std(axis=0) + _TINY)
    return linear_probabilities(fit_lda(scores[train], classes[train]), scores[test])
