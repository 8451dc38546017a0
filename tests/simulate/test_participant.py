from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from nfb.base.errors import NfbError
from nfb.head.load import load_head
from nfb.head.rois import resolve_rois
from nfb.simulate.noise import ShapedNoise, band_density, block_frequencies
from nfb.simulate.participant import DEFAULT_CAP, SimulatedParticipant
from tests.simulate.measures import SFREQ, band_spectra, connection_counts, record, roi_power

OCCIPITAL = ["lateraloccipital", "cuneus", "lingual", "pericalcarine"]
LEFT, RIGHT = ([f"precentral-{side}", f"postcentral-{side}"] for side in ("lh", "rh"))
ALPHA = (8, 13)


@cache
def rest():
    """Another seed than the states have, so that no comparison shares its noise."""
    return record("rest", seed=1)


def ratio(samples, members, band):
    return roi_power(samples, members, band).mean() / roi_power(rest(), members, band).mean()


def channel(samples, name):
    return samples[DEFAULT_CAP.index(name)]


def scripted(cuts=(), seed=0):
    script = {0: "face", 100: "regulate", 256: "eyes_closed", 300: "face", 600: "regulate"}
    participant = SimulatedParticipant(channels=["Fp1", "O1", "C3"], seed=seed)
    participant.train(np.arange(200), ALPHA, 1)
    parts = []
    for start, stop in pairwise(sorted({*script, *cuts, 900})):
        if start in script:
            participant.react(script[start])
        parts.append(participant.generate(stop - start))
    return np.hstack(parts)


@given(st.lists(st.integers(1, 899), max_size=30))
def test_chunking_changes_no_sample(cuts):
    assert np.array_equal(scripted(cuts), scripted())


def test_seeds_differ():
    assert not np.allclose(scripted(seed=1), scripted(), atol=1e-6)


@pytest.mark.parametrize("sfreq", [100, 250.5, 2048])
def test_shaped_noise_has_its_spectrum_and_no_seams(sfreq):
    density = band_density(block_frequencies(sfreq, round(sfreq)), (10, 30))
    amplitudes = np.tile(np.sqrt(density), (40, 1))
    noise = ShapedNoise(amplitudes, np.arange(40), sfreq, np.random.default_rng(0))
    blocks = np.array([noise.next_block() for _ in range(30)])
    np.testing.assert_allclose(blocks.var(axis=(0, 1)), 1, atol=0.2)
    frequencies, power = signal.welch(np.hstack(blocks), sfreq, nperseg=round(sfreq))
    assert power[:, (frequencies > 12) & (frequencies < 28)].mean() == pytest.approx(1 / 20, 0.03)
    assert power[:, frequencies > 40].mean() < 1e-5


def test_rest_looks_like_eeg():
    assert 4e-6 < rest().std(axis=1).min() < rest().std(axis=1).max() < 20e-6
    frequencies, power = signal.welch(channel(rest(), "O1"), SFREQ, nperseg=SFREQ)
    assert 9 <= frequencies[6 + power[6:].argmax()] <= 11
    background = np.r_[2:7, 28:60]
    assert -2 < np.polyfit(np.log(background), np.log(power[background]), 1)[0] < -1


def test_blinks_are_frontal_and_stop_with_closed_eyes():
    blinks = record("rest", 120, blinks=True) - record("rest", 120)
    assert 80e-6 < channel(blinks, "Fp1").max() < 200e-6
    assert channel(blinks, "O1").max() < 5e-6
    assert 5 < len(signal.find_peaks(channel(blinks, "Fp1"), 50e-6)[0]) < 30
    np.testing.assert_allclose(record("eyes_closed", blinks=True), record("eyes_closed"), atol=1e-9)


def test_an_unknown_state_is_rest():
    assert np.array_equal(record("daydream", 2), record("rest", 2))


@pytest.mark.parametrize(
    ("state", "members", "band", "low", "high"),
    [
        ("eyes_closed", OCCIPITAL, ALPHA, 4, 15),
        ("left", RIGHT, ALPHA, 0.3, 0.75),
        ("left", LEFT, ALPHA, 0.85, 1.4),
        ("right", LEFT, (17, 24), 0.3, 0.75),
        ("fists", LEFT + RIGHT, ALPHA, 0.3, 0.8),
        ("feet", ["paracentral"], ALPHA, 0.3, 0.85),
        ("workload", ["superiorfrontal"], (4, 7), 1.3, 5),
        ("workload", ["superiorparietal"], ALPHA, 0.3, 0.8),
        ("regulate", OCCIPITAL, ALPHA, 0.75, 1.3),
    ],
)
def test_a_state_changes_its_rhythm(state, members, band, low, high):
    assert low < ratio(record(state), members, band) < high


def test_single_seconds_of_left_and_right_can_be_told_apart():
    left, right = (
        np.log(roi_power(each, LEFT, (8, 24)) / roi_power(each, RIGHT, (8, 24)))
        for each in (record("left"), record("right", seed=1))
    )
    assert (left[:, None] > right).mean() > 0.95


@pytest.mark.parametrize(("members", "band"), [(OCCIPITAL, ALPHA), (LEFT, (12, 15))])
@pytest.mark.parametrize(("aim", "low", "high"), [(1, 1.8, 6), (-1, 0.1, 0.7)])
def test_a_trained_rhythm_moves_only_while_regulating(members, band, aim, low, high):
    def trained(state):
        participant = SimulatedParticipant(blinks=False)
        participant.train(resolve_rois({"roi": members}, participant.head)["roi"], band, aim)
        return record(state, participant=participant)

    regulating = trained("regulate")
    assert low < ratio(regulating, members, band) < high
    assert ratio(regulating, members, (25, 40)) == pytest.approx(1, abs=0.1)
    assert ratio(regulating, ["frontalpole-rh"], band) == pytest.approx(1, abs=0.4)
    assert np.array_equal(trained("rest"), record("rest"))


@pytest.mark.parametrize(
    ("state", "band"), [("move", (8, 30)), ("face", (30, 40)), ("memory", (4, 7))]
)
def test_a_coupled_state_connects_lobes_unless_couplings_are_off(state, band):
    def chance(**settings):
        counts = connection_counts(record(state, **settings), band), connection_counts(rest(), band)
        return stats.ttest_ind(*counts, alternative="greater").pvalue

    assert chance() < 1e-4
    assert not chance(couplings=False) < 0.01


def test_parietal_cortex_leads_motor_cortex_during_movement():
    def lead(samples):
        spectra = band_spectra(samples, (7, 15))
        parietal, motor = (spectra[..., DEFAULT_CAP.index(name)] for name in ("P3", "FC1"))
        cross = (parietal * motor.conj()).mean(axis=0)
        return cross.imag.sum() / np.abs(cross).sum()

    assert lead(record("move")) > 0.4 > abs(lead(rest()))


def test_a_face_evokes_a_larger_n170_than_a_house():
    def average(state):
        participant = SimulatedParticipant(channels=["P8"], blinks=False)
        trials = [participant.react(state) or participant.generate(150)[0] for _ in range(100)]
        return np.mean(trials, axis=0)

    face, house = average("face"), average("house")
    assert face.argmin() / SFREQ == pytest.approx(0.17, abs=0.02)
    assert face.min() < -5e-6
    assert face.min() < 2 * house[face.argmin()]


def test_a_dense_fast_cap_has_the_same_amplitudes():
    channels = ("O1", *(name for name in load_head().channels[:255] if name != "O1"))
    samples = SimulatedParticipant(channels=channels, sfreq=2048).generate(20 * 2048)
    assert samples[0].std() == pytest.approx(channel(rest(), "O1").std(), rel=0.25)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(NfbError, match="no position for E7"):
        SimulatedParticipant(channels=["Cz", "E7"])
    with pytest.raises(NfbError, match="only EEG"):
        SimulatedParticipant(head=replace(load_head(), modality="MEG"))
    with pytest.raises(NfbError, match="not 0"):
        SimulatedParticipant(sfreq=0)
