"""The timeline against senders whose true sample times are known, on a pretended clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfb.acquire.sample_times import SampleTimes

SFREQ = 250.0
START = 5_000.0
UNIX = 1.7e9


def true_times(seconds=14.4, rate=SFREQ, lost=None):
    times = START + np.arange(round(seconds * rate)) / rate
    if lost:
        times[len(times) // 2 :] += lost
    return times


def sent_at(times, packet, delay=0.0, seed=0):
    """When each sample leaves a sender that collects `packet` samples, then dawdles a little."""
    last = np.minimum((np.arange(len(times)) // packet + 1) * packet - 1, len(times) - 1)
    delays = np.random.default_rng(seed).exponential(delay, len(times))[last] if delay else 0
    return np.maximum.accumulate(times[last] + delays)


def backdated(sent, packet):
    """The stamps that push_chunk makes up."""
    return sent - (packet - 1 - np.arange(len(sent)) % packet) / SFREQ


def receive(stamps, sent, *, correction=0.0, split=1, use_stamps=True):
    timeline, chunks = SampleTimes(SFREQ, use_stamps=use_stamps), []
    numbers = np.arange(len(stamps))
    for packet in np.split(numbers, np.flatnonzero(np.diff(sent)) + 1):
        for part in np.array_split(packet, min(split, len(packet))):
            now = sent[part[-1]] + 0.0005
            timeline.add(part[None], stamps[part], now)
            while chunk := timeline.take(now, correction):
                chunks.append(chunk)
    while chunk := timeline.take(now, correction, last=True):
        chunks.append(chunk)
    assert np.array_equal(np.hstack([chunk.samples[0] for chunk in chunks]), numbers)
    assert np.array_equal(np.hstack([chunk.stamps for chunk in chunks]), stamps, equal_nan=True)
    assert (np.diff([chunk.end_time for chunk in chunks]) >= 0).all()
    return timeline, chunks


def gaps(chunks):
    return {int(chunk.samples[0, 0]): chunk.gap for chunk in chunks if chunk.gap}


def worst_error(chunks, times, after=4.0):
    ends = np.array([times[chunk.samples[0, -1]] for chunk in chunks])
    errors = np.array([chunk.end_time for chunk in chunks]) - ends
    return np.abs(errors[ends > START + after]).max()


def exact(times):
    return times, sent_at(times, 8, 0.002)


def jittery(times):
    sent = sent_at(times, 8, 0.01)
    return backdated(sent, 8), sent


def bursty(times):
    sent = sent_at(times, 120, 0.002)
    return sent, sent


def backward(times):
    """Several chunks pushed at once, each backdated from the same moment."""
    sent = sent_at(times, 60, 0.002)
    return backdated(sent, 12), sent


def unix(times):
    stamps, sent = jittery(times)
    return stamps + UNIX, sent


def from_zero(times):
    stamps, sent = exact(times)
    return stamps - START, sent


SENDERS = [exact, jittery, bursty, backward, unix, from_zero]


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("rate", [SFREQ, 0.98 * SFREQ, 1.02 * SFREQ])
def test_odd_stamps_give_true_times_and_no_gap(sender, rate):
    times = true_times(rate=rate)
    timeline, chunks = receive(*sender(times), split=2)
    assert gaps(chunks) == {}
    assert worst_error(chunks, times) < 0.012
    assert 1 / timeline.period == pytest.approx(rate, rel=1e-3)
    assert timeline.on_lsl_clock == (sender not in (unix, from_zero))


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("lost", [0.3, 5.0, 100.0])
def test_a_real_loss_is_reported_where_it_happened(sender, lost):
    times = true_times(9.6, lost=lost)
    _, chunks = receive(*sender(times), split=2)
    assert gaps(chunks) == {len(times) // 2: pytest.approx(lost, abs=0.02)}
    assert worst_error(chunks, times) < 0.02


def test_exact_stamps_show_one_lost_sample():
    times = true_times(lost=1 / SFREQ)
    _, chunks = receive(*exact(times))
    assert gaps(chunks) == {len(times) // 2: pytest.approx(1 / SFREQ)}


@pytest.mark.parametrize("speed", [2, 5, 1000])
def test_a_sender_that_stalls_and_catches_up_has_lost_nothing(speed):
    times = true_times()
    sent = sent_at(times, 5)
    resumed = START + 11 + (sent - START - 10) / speed
    sent = np.where(sent > START + 10, np.maximum(sent, resumed), sent)
    _, chunks = receive(backdated(sent, 5), sent)
    assert gaps(chunks) == {}
    assert worst_error(chunks, times) < 0.002


@pytest.mark.parametrize("sender", [exact, unix])
def test_a_receiver_that_was_away_places_its_backlog_in_the_past(sender):
    times = true_times()
    stamps, sent = sender(times)
    away = (sent > START + 6) & (sent < START + 12)
    # It reads a second's worth at a time when it is back.
    sent = np.where(away, START + 12 + 1e-4 * np.floor(sent - START), sent)
    _, chunks = receive(stamps, np.maximum.accumulate(sent))
    assert gaps(chunks) == {}
    assert worst_error(chunks, times) < 0.02


@pytest.mark.parametrize("step", [-3600, -0.5, 3600])
@pytest.mark.parametrize("clock", [0, UNIX])
def test_a_step_of_the_senders_clock_is_no_gap(step, clock):
    times = true_times()
    stamps, sent = exact(times)
    timeline, chunks = receive(stamps + clock + step * (times > START + 10), sent)
    assert gaps(chunks) == {}
    assert timeline.clock_steps == 1
    assert worst_error(chunks, times) < 0.005
    assert chunks[-1].stamps[-1] + chunks[-1].clock_offset == pytest.approx(times[-1], abs=0.005)


@pytest.mark.parametrize("wild", [-500, -0.3, 0.3, 500, np.nan])
@pytest.mark.parametrize("where", [0, 100, 1503, 1504])
def test_one_wild_stamp_changes_nothing(wild, where):
    times = true_times(8)
    stamps, sent = exact(times)
    _, chunks = receive(stamps + np.where(np.arange(len(times)) == where, wild, 0), sent)
    assert gaps(chunks) == {}
    assert worst_error(chunks, times) < 0.005


def test_another_computers_clock_is_corrected():
    times = true_times()
    stamps, sent = exact(times)
    timeline, chunks = receive(stamps - 777.25, sent + 0.05, correction=777.25)
    assert timeline.on_lsl_clock
    assert worst_error(chunks, times, after=0) < 1e-6
    assert {chunk.clock_offset for chunk in chunks} == {777.25}


def test_stamps_in_milliseconds_give_way_to_arrival():
    times = true_times(19.2, lost=1.0)
    stamps, sent = exact(times)
    _, chunks = receive(stamps * 1000, sent, use_stamps=False)
    assert gaps(chunks) == {len(times) // 2: pytest.approx(1.0, abs=0.02)}
    assert worst_error(chunks, times) < 0.01


@given(
    packet=st.integers(1, 250),
    delay=st.sampled_from([0, 0.001, 0.01, 0.03]),
    ratio=st.floats(0.97, 1.03),
    split=st.integers(1, 3),
    seed=st.integers(0, 1000),
)
def test_no_packet_size_or_jitter_makes_a_false_gap(packet, delay, ratio, split, seed):
    times = true_times(8, SFREQ * ratio)
    times = times[: len(times) // packet * packet]
    sent = sent_at(times, packet, delay, seed)
    stamps = sent if seed % 2 else backdated(sent, packet)
    assert gaps(receive(stamps, sent, split=split)[1]) == {}
