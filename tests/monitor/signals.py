"""A simulated source whose side is known."""

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.head.load import load_head
from nfb.simulate.participant import DEFAULT_CAP
from tests import making


def left_motor_rhythm(seconds, sfreq=200):
    """One dipole of 10 Hz in the left hand area, where MNI x is negative, in sensor noise."""
    head = load_head().pick(DEFAULT_CAP)
    source = np.linalg.norm(head.positions - [-0.038, -0.022, 0.056], axis=1).argmin()
    pattern = head.normal_lead_field[:, source]
    wave = np.sin(2 * np.pi * 10 * np.arange(seconds * sfreq) / sfreq)
    noise = np.random.default_rng(0).normal(0, 1e-6, (len(pattern), len(wave)))
    samples = 20e-6 * np.outer(pattern / np.abs(pattern).max(), wave) + noise
    return making.recording(Layout.of_eeg(DEFAULT_CAP, sfreq), samples)
