import numpy as np
import pytest

from nfb import NfbError
from nfb.numerics.onsets import emg_onsets

ONSETS = 2 + 2.537 * np.arange(22)
SECONDS = 60


def planted(sfreq=1000.0, gain=10.0, onsets=ONSETS, duration=0.4, rise=0.0):
    """Return times, and noise of deviation 1 that grows to `gain` in each burst."""
    times = np.arange(round(SECONDS * sfreq)) / sfreq
    size = np.ones(len(times))
    for onset in onsets:
        inside = (times >= onset) & (times < onset + duration)
        size[inside] += (gain - 1) * (np.minimum((times[inside] - onset) / rise, 1) if rise else 1)
    return times, size * np.random.default_rng(0).standard_normal(len(times))


def assert_found(found, expected=ONSETS, within=0.01):
    assert len(found) == len(expected)
    assert np.abs(found - expected).max() <= within


@pytest.mark.parametrize("sfreq", [128, 250, 2048])
@pytest.mark.parametrize("gain", [6, 300])
def test_bursts_are_found_at_their_onset(sfreq, gain):
    found = emg_onsets(planted(sfreq, gain)[1], sfreq)
    assert_found(found, within=10 / sfreq)
    assert abs(np.median(found - ONSETS)) <= 2 / sfreq


def test_a_slow_rise_is_dated_before_it_passes_the_threshold():
    found = emg_onsets(planted(rise=0.3)[1], 1000)
    assert 0 < np.median(found - ONSETS) < 0.3 * 2 / 9 / 2


@pytest.mark.parametrize("mains", [49.9, 60.05])
@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_offset_drift_mains_and_unit_do_not_matter(mains, unit):
    times, emg = planted()
    hum = sum(50 / k * np.sin(2 * np.pi * k * mains * times + k) for k in (1, 2, 3, 5))
    drift = 1e5 + 300 * times + 2000 * np.sin(2 * np.pi * 0.7 * times)
    assert_found(emg_onsets(unit * (emg + hum + drift), 1000), within=0.015)


def test_the_resting_level_may_grow():
    times, emg = planted()
    assert_found(emg_onsets(emg * 8 ** (times / SECONDS), 1000), within=0.03)


def test_a_muscle_may_work_most_of_the_time():
    assert_found(emg_onsets(planted(duration=1.6)[1], 1000))


@pytest.mark.parametrize("sfreq", [128, 250, 1000])
def test_rest_has_no_onsets(sfreq):
    assert len(emg_onsets(planted(sfreq, onsets=[])[1], sfreq)) == 0


def test_a_twitch_counts_only_if_it_lasts():
    _, emg = planted(duration=0.02)
    assert len(emg_onsets(emg, 1000)) == 0
    assert_found(emg_onsets(emg, 1000, min_duration=0.01))


def test_a_burst_that_pauses_has_one_onset():
    both = np.sort(np.concatenate([ONSETS, ONSETS + 0.7]))
    _, emg = planted(onsets=both)
    assert_found(emg_onsets(emg, 1000), ONSETS)
    assert_found(emg_onsets(emg, 1000, refractory=0.2), both)


@pytest.mark.parametrize("lost", [np.nan, 0.0])
def test_the_end_of_a_dropout_is_no_onset(lost):
    times, emg = planted()
    emg += 5000
    emg[(times > 11) & (times < ONSETS[14] + 0.1)] = lost
    assert_found(emg_onsets(emg, 1000), np.delete(ONSETS, range(4, 15)))


def test_a_burst_under_way_at_the_start_has_no_onset():
    assert_found(emg_onsets(planted(onsets=[0, 5])[1], 1000), [5])


@pytest.mark.parametrize(
    ("emg", "sfreq", "cause"),
    [
        (np.ones(5000), 1000, "flat"),
        (np.ones((2, 5000)), 1000, "one channel"),
        (np.arange(5000.0), 64, "64 Hz"),
    ],
)
def test_what_cannot_be_emg_is_refused(emg, sfreq, cause):
    with pytest.raises(NfbError, match=cause):
        emg_onsets(emg, sfreq)
