"""Small simulated recordings, and a protocol that suits them."""

import mne
import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.protocol.load import parse_protocol
from nfb.simulate.participant import SimulatedParticipant
from nfb.training.windows import Windows

CAP = ("Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "CP3", "CP4", "P3", "P4", "Oz")
SFREQ = 128
TRIAL_SECONDS = 2
LABELS = {"T1": "left", "T2": "right"}
EVENTS = {"left": "T1", "right": "T2"}
PROTOCOL = """
version: 1
name: small
rois:
  left: [precentral-lh, postcentral-lh]
  right: [precentral-rh, postcentral-rh]
step: 0.25
features:
  mu: {type: band_power, band: [8, 13]}
classifier:
  classes: [left, right]
  epoch: [0.5, 2]
  model: {type: tangent_space, components: 2}
  permutations: 0
"""
SENSORS = ("sources=sensors", "rois=null")


def protocol(*overrides):
    return parse_protocol(PROTOCOL, overrides=overrides)


def simulate(seed, states=("left", "right"), rounds=8):
    """Return volts (channels, samples), and the onset and label of each trial."""
    participant = SimulatedParticipant(channels=CAP, sfreq=SFREQ, seed=seed)
    order = np.random.default_rng(seed).permutation(list(states) * rounds).tolist()
    pieces = [participant.generate(SFREQ)]
    for state in order:
        participant.react(state)
        pieces.append(participant.generate(TRIAL_SECONDS * SFREQ))
    events = [(1 + TRIAL_SECONDS * at, EVENTS.get(one, one)) for at, one in enumerate(order)]
    return np.hstack([*pieces, participant.generate(SFREQ)]), events


def write(path, signal, events, names=CAP, sfreq=SFREQ, duration=TRIAL_SECONDS, bads=()):
    kinds = ["eog" if name.startswith("EOG") else "eeg" for name in names]
    raw = mne.io.RawArray(signal, mne.create_info(list(names), sfreq, kinds), verbose="error")
    raw.info["bads"] = list(bads)
    onsets, labels = zip(*events, strict=True) if events else ((), ())
    raw.set_annotations(mne.Annotations(onsets, duration, labels), verbose="error")
    raw.save(path, verbose="error")
    return path


def made_up_windows(classes, *, ends=None, files=None, trials=None, length=10):
    """Return windows without a signal, for what depends only on where they lie."""
    count = len(classes)
    files = np.zeros(count, dtype=int) if files is None else np.array(files)
    return Windows(
        layout=Layout.of_eeg(["Cz"], SFREQ),
        good=np.ones(1, dtype=bool),
        signals=np.zeros((count, 1, length)),
        classes=np.array(classes),
        trials=np.arange(count) if trials is None else np.array(trials),
        runs=files.astype(str),
        files=files,
        ends=length * np.arange(1, count + 1) if ends is None else np.array(ends),
        fingerprints=np.arange(count),
        flagged=np.zeros(count, dtype=bool),
        eye_channels=(),
        eyes=np.zeros((count, 0)),
    )
