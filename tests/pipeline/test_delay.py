"""The stated delay, against the lag at which what is drawn fits the zero-phase truth best."""

import numpy as np
import pytest
from scipy.signal import hilbert

import nfb
from benchmarks import fidelity, planted
from nfb.clean.fitting import Baseline
from nfb.pipeline.delay import feedback_delay
from nfb.stimulus.mailbox import Glide
from tests.making import protocol

SFREQ, FRAME = 600, 10  # samples in a frame at 60 Hz
ON_CZ = """
version: 1
sources: sensors
artifacts: {amplitude: off, potato: off}
step: 0.02
features:
  alpha: {type: band_power, band: [8, 13], method: fast}
feedback: {signal: alpha.Cz, curve: root}
"""


@pytest.mark.parametrize(
    "overrides",
    [
        [],
        ["feedback.smoothing=0.05"],
        ["features.alpha.lag=0.15", "clean.lowpass=20"],
        ["features.alpha.method=fourier", "step=0.1"],
    ],
)
def test_it_is_the_lag_of_the_level_at_the_flips(overrides):
    samples = 2e-5 * np.random.default_rng(0).normal(size=(1, 150 * SFREQ))
    baseline = Baseline(samples[:, : 20 * SFREQ])
    layout = nfb.Layout.of_eeg(["Cz"], SFREQ)
    pipeline = nfb.Pipeline(protocol(*overrides, text=ON_CZ), layout, baseline=baseline)
    glide, drawn = Glide(0), []
    for end in range(FRAME, samples.shape[1], FRAME):
        steps = pipeline.push(samples[:, end - FRAME : end])
        drawn.append((end, glide.follow(steps[-1].feedback.shown if steps else None, 1 / 60).level))
    ends, levels = np.array(drawn).T
    truth = np.abs(hilbert(planted.band_passed(samples[0], (8, 13), SFREQ)))
    measured = fidelity.best_fit({"sample": ends, "level": levels}, truth, SFREQ)[1]
    delay = feedback_delay(pipeline.prepared)
    assert delay.total - delay.drawing == pytest.approx(measured, abs=0.025)


@pytest.mark.parametrize(
    ("display", "seconds"), [("{type: picture, clears_in: 4}", 2), ("tone", 0.08)]
)
def test_a_displays_own_easing_counts(display, seconds):
    def total(*overrides):
        pipeline = nfb.Pipeline(protocol(*overrides, text=ON_CZ), nfb.Layout.of_eeg(["Cz"], SFREQ))
        return feedback_delay(pipeline.prepared).total

    assert total(f"feedback.display={display}") - total() == pytest.approx(seconds)


def test_alpha_occipital_shows_a_real_persons_present_alpha(data):
    found = fidelity.feedback_figures("alpha-occipital", data / "eegmmidb/S003R04.edf")
    assert found["r at O1 Oz O2"] > 0.55
    assert found["lag at O1 Oz O2"] < 0.13
    assert found["stated"] == pytest.approx(found["lag"], abs=0.025)
    assert found["withheld"] < 0.08
    assert found["miss"] < 0.06
