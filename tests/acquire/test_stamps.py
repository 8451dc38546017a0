import numpy as np
import pytest

from nfb.acquire.files.stamps import fit_timing
from tests.acquire.test_timeline import SENDERS, SFREQ, START, true_times


@pytest.mark.parametrize("sender", SENDERS)
def test_the_rate_is_found_and_no_gap_invented(sender):
    timing = fit_timing(sender(true_times(57.6))[0])
    assert timing.nominal_rate == SFREQ
    assert timing.gaps == {}


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("lost", [0.3, 60.0])
def test_a_loss_is_found(sender, lost):
    times = true_times(57.6, lost=lost)
    timing = fit_timing(sender(times)[0])
    assert timing.nominal_rate == SFREQ
    assert timing.gaps == {len(times) // 2: pytest.approx(lost, abs=0.03)}


@pytest.mark.parametrize("rate", [128, 160, 173.61, 256, 499, 512.5, 1000, 2048])
@pytest.mark.parametrize("digits", [3, 6])
def test_rounded_times_give_the_rate_that_made_them(rate, digits):
    timing = fit_timing(np.round(np.arange(round(120 * rate)) / rate, digits))
    assert (timing.nominal_rate, timing.gaps) == (rate, {})


def test_rounded_times_show_one_missing_row():
    timing = fit_timing(np.delete(np.round(np.arange(2560) / 256, 3), 1000))
    assert timing.gaps == {1000: pytest.approx(1 / 256, abs=1e-3)}


def test_a_clock_that_starts_again_is_a_break():
    assert list(fit_timing(np.tile(np.arange(2500) / SFREQ, 2)).gaps) == [2500]


def test_one_wild_stamp_is_no_break():
    for wild in (-100, 100):
        times = true_times()
        times[777] += wild
        timing = fit_timing(times)
        assert (timing.nominal_rate, timing.gaps) == (SFREQ, {})


def test_times_are_placed_across_a_break():
    timing = fit_timing(true_times(20, lost=5))
    placed = [timing.sample_at(START + seconds) for seconds in (-1, 0, 1, 12, 16, 26)]
    assert placed == [None, 0, 250, 2500, 2750, None]


def test_stamps_that_stand_still_tell_nothing():
    assert fit_timing(np.ones(100)) is None
    assert fit_timing(np.ones(1)) is None


def arrived(rate, lost, n=5000):
    """Return the numbers of the samples that are left when a share of them is lost."""
    numbers = np.flatnonzero(np.random.default_rng(0).random(n) >= lost)
    return numbers - numbers[0], (numbers - numbers[0]) / rate


@pytest.mark.parametrize("lost", [0.005, 0.023, 0.1, 0.3])
@pytest.mark.parametrize(("rate", "digits"), [(256, 3), (256, 6), (500, 3), (1000, 3)])
def test_even_stamps_keep_their_rate_however_many_are_missing(rate, digits, lost):
    numbers, times = arrived(rate, lost)
    timing = fit_timing(np.round(times, digits))
    assert timing.rate_among() == rate
    assert list(timing.gaps) == list(np.flatnonzero(np.diff(numbers) > 1) + 1)


def test_a_rate_that_rounding_makes_uneven_has_no_gaps():
    timing = fit_timing(np.round(np.arange(8000) / 800, 3))
    assert (timing.rate_among(), timing.gaps) == (800, {})


@pytest.mark.parametrize("lost", [0.04, 0.1, 0.3])
def test_stamps_of_arrival_tell_the_rate_only_with_numbers_or_a_known_device(lost):
    numbers, times = arrived(250, lost)
    stamps = np.ceil(times / 0.04) * 0.04
    assert fit_timing(stamps, numbers).rate_among() == 250
    assert fit_timing(stamps).rate_among([250, 500]) == 250
    assert fit_timing(stamps).rate_among() == 0
    assert fit_timing(stamps).rate_among([250, 256]) == 0


def test_a_counted_rate_that_is_nearly_the_devices_is_that():
    numbers = np.arange(1000)
    assert fit_timing(numbers / 249.9, numbers).rate_among([125, 250]) == 250


def test_a_loss_of_whole_cycles_of_the_counter_shows_in_the_stamps():
    numbers = np.delete(np.arange(3000), range(1000, 1010))
    timing = fit_timing((numbers + 512 * (numbers > 1000)) / 250, numbers)
    assert (timing.rate_among(), timing.gaps) == (250, {1000: pytest.approx(522 / 250)})
