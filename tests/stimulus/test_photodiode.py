"""On simulated diodes."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from nfb import NfbError
from nfb.stimulus.photodiode import find_flashes

RNG = np.random.default_rng
FLIPS = 1 + np.cumsum(RNG(0).uniform(0.8, 1.1, 30))


def diode(delays, sfreq=500, noise=0.02, flips=FLIPS):
    times = np.arange(round(32 * sfreq)) / sfreq
    lit = sum((times >= at) & (times < at + 0.1) for at in flips + delays)
    return lit + RNG(1).normal(0, noise, len(times))


@pytest.mark.parametrize("sfreq", [125, 250, 2000])
@pytest.mark.parametrize("delay", [-0.02, 0.0, 0.037, 0.3])
def test_the_delay_is_found_to_a_fraction_of_a_sample(sfreq, delay):
    found = find_flashes(diode(delay, sfreq), sfreq, FLIPS)
    assert found.delay == pytest.approx(delay, abs=0.2 / sfreq)
    assert found.jitter < 0.4 / sfreq and found.seen == found.flashes == 30


@pytest.mark.parametrize(
    "change",
    [
        lambda light: 4e6 - 3e4 * light,
        lambda light: -lfilter(*butter(1, 10, "high", fs=500), light),
        lambda light: light + 0.08 * np.sin(2 * np.pi * 50 * np.arange(len(light)) / 500),
        lambda light: (light > 0.5) * 1.0,
    ],
    ids=["inverted counts", "high-passed", "hum", "digital"],
)
def test_any_kind_of_diode_will_do(change):
    assert find_flashes(change(diode(0.04)), 500, FLIPS).delay == pytest.approx(0.04, abs=0.001)


def test_the_jitter_is_measured_and_a_few_lost_flashes_are_borne():
    delays = RNG(2).normal(0.05, 0.006, 30)
    light = diode(delays[2:], flips=FLIPS[2:])
    light[round(500 * FLIPS[2])] = np.nan
    found = find_flashes(light, 500, FLIPS)
    expected = (delays[3:].mean(), delays[3:].std(ddof=1))
    assert (found.delay, found.jitter) == pytest.approx(expected, abs=0.0005)
    assert found.seen == 27


@pytest.mark.parametrize(
    ("light", "cause"),
    [
        (np.zeros(16_000), "noise"),
        (diode(0.04, noise=0.5), "noise"),
        (np.sin(np.arange(16_000) * 0.63), "noise"),
        (np.cumsum(RNG(3).normal(size=16_000)), "noise|only"),
        (diode(0.04, flips=FLIPS[:18]), "only 18 of 30"),
        (diode(RNG(4).uniform(0, 0.3, 30)), "only"),
        (diode(np.resize([0.02, 0.07], 30)), "varies"),
        (diode(0.6), "noise"),
        (diode(0.04)[:3_000], "are needed"),
    ],
    ids=["flat", "noisy", "mains", "drift", "fell off", "unrelated", "unsteady", "late", "short"],
)
def test_what_is_not_reliable_is_refused(light, cause):
    with pytest.raises(NfbError, match=cause):
        find_flashes(light, 500, FLIPS)
