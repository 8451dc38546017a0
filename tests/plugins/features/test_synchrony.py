import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from nfb.base.errors import NfbError
from nfb_plugins.features.synchrony import (
    Coherence,
    EnvelopeCorrelation,
    ImaginaryCoherence,
    Pearson,
    Plv,
    Wpli,
)
from tests.numerics.known_var import SFREQ
from tests.plugins.features.coupled import NEIGHBOURS, setup_of, through_the_head, values_of

RESISTANT = [ImaginaryCoherence, Wpli, EnvelopeCorrelation]
FOOLED = [Coherence, Plv, Pearson]
ALPHA = (8, 13)
N_SAMPLES = 512
NO_EFFECT, CLEAR_EFFECT = 2, 4


def rhythms(n_windows=100, seed=0, band=(7, 14)):
    """Three independent simulated rhythms in each window."""
    noise = np.random.default_rng(seed).normal(size=(n_windows, 3, 3 * N_SAMPLES))
    passed = sosfiltfilt(butter(2, band, "bandpass", fs=SFREQ, output="sos"), noise)
    return passed[..., N_SAMPLES:-N_SAMPLES] / passed.std()


def excess(kind, epochs):
    """How far a~b lies above chance after leakage, in standard errors."""
    setup, scalp = through_the_head(NEIGHBOURS, epochs)
    found = values_of(kind(band=ALPHA), setup, scalp)["a~b"]
    # Signals from different windows have the same spectra, and neither coupling nor leakage.
    apart = setup.sources.signal_kernel @ scalp
    apart[:, 1] = np.roll(apart[:, 1], 1, axis=0)
    chance = values_of(kind(band=ALPHA), setup_of(N_SAMPLES), apart)["a~b"]
    return (found.mean() - chance.mean()) / np.sqrt((found.var() + chance.var()) / len(found))


@pytest.mark.parametrize("kind", RESISTANT)
def test_leakage_between_uncoupled_neighbours_shows_no_effect(kind):
    assert excess(kind, rhythms()) < NO_EFFECT


@pytest.mark.parametrize("kind", FOOLED)
def test_the_same_leakage_fools_the_plain_measures(kind):
    assert abs(excess(kind, rhythms())) > CLEAR_EFFECT


@pytest.mark.parametrize("kind", [ImaginaryCoherence, Wpli])
def test_lagged_coupling_shows_through_leakage(kind):
    epochs = rhythms()
    epochs[:, 1] = 0.5 * epochs[:, 1] + np.roll(epochs[:, 0], 3, axis=-1)
    assert excess(kind, epochs) > CLEAR_EFFECT


def test_a_shared_envelope_shows_through_leakage():
    epochs = rhythms()
    epochs[:, :2] *= np.exp(rhythms(seed=1, band=(0.2, 0.8))[:, :1])
    assert excess(EnvelopeCorrelation, epochs) > CLEAR_EFFECT


@pytest.mark.parametrize("kind", RESISTANT + FOOLED)
def test_pairs_are_named_and_offsets_and_units_do_not_count(kind):
    windows = rhythms(2)
    plain = values_of(kind(band=ALPHA), setup_of(N_SAMPLES), windows)
    shifted = values_of(kind(band=ALPHA), setup_of(N_SAMPLES), 1e-12 * (windows + 1000))
    assert list(plain) == ["a~b", "a~c", "b~c"]
    np.testing.assert_allclose(list(shifted.values()), list(plain.values()), atol=1e-8)


@pytest.mark.parametrize("kind", RESISTANT + FOOLED)
@pytest.mark.parametrize("value", [0, np.nan])
def test_a_flat_or_bad_roi_takes_only_its_own_pairs(kind, value):
    setup = setup_of(N_SAMPLES, [[1, 0, 0], 3 * [value], [0, 0, 1]])
    values = values_of(kind(band=ALPHA), setup, rhythms(1))
    assert [name for name, found in values.items() if np.isfinite(found)] == ["a~c"]


def test_pearson_takes_all_of_the_signal_or_one_band():
    window = rhythms(1)
    window[0, 1] = -window[0, 0]
    window += 3 * np.sin(2 * np.pi * 30 * np.arange(N_SAMPLES) / SFREQ)
    whole = values_of(Pearson(), setup_of(N_SAMPLES), window)["a~b"]
    assert whole == pytest.approx(np.corrcoef(window[0])[0, 1])
    assert whole > 0
    assert values_of(Pearson(band=ALPHA), setup_of(N_SAMPLES), window)["a~b"] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("feature", "setup", "key", "message"),
    [
        (Coherence(band=(2, 4)), setup_of(128), "window", "at least 1.6 s at 2 Hz"),
        (EnvelopeCorrelation(band=(4, 7)), setup_of(128), "window", "at least 2 s"),
        (Wpli(band=(0, 4)), setup_of(128), "band", "no phase"),
        (Pearson(), setup_of(128, [[1, 0]]), "rois", "at least two ROIs"),
    ],
)
def test_what_cannot_work_is_refused_before_the_start(feature, setup, key, message):
    with pytest.raises(NfbError, match=message) as error:
        feature.prepare(setup)
    assert error.value.key == key
