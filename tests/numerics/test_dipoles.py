import numpy as np
import pytest

from nfb.numerics.imaging.dipoles import fit_dipoles
from nfb.sources.noise import channel_scales
from tests.sources.heads import average_referenced, eeg_head, meg_head


def test_a_dipole_is_found_with_its_moment():
    head = average_referenced(eeg_head())
    sources, moments = [3, 500, 1200], np.random.default_rng(0).normal(size=(3, 3))
    maps = np.einsum("cso,so->cs", head.lead_field[:, sources], moments)
    fits = fit_dipoles(maps, head.lead_field, head.positions)
    assert fits.sources.tolist() == sources
    np.testing.assert_array_equal(fits.positions, head.positions[sources])
    np.testing.assert_allclose(fits.moments, moments)
    np.testing.assert_allclose(fits.explained, 1)


def test_a_loose_electrode_is_explained_as_little_as_least_squares_says():
    head = average_referenced(eeg_head())
    loose = np.eye(32)[:, [14]] - np.eye(32)[:, [3]]
    fits = fit_dipoles(np.hstack([loose, 0 * loose]), head.lead_field, head.positions)
    residual = min(np.linalg.lstsq(field, loose)[1][0] for field in head.lead_field.swapaxes(0, 1))
    assert fits.explained.tolist() == pytest.approx([1 - residual / 2, 0])
    assert fits.explained[0] < 0.6


def test_meg_sensors_of_two_units_and_silent_directions():
    head, info = meg_head()
    whitening = np.diag(1 / channel_scales(info.get_channel_types()))
    fits = fit_dipoles(head.lead_field[:, [40, 200], 0], head.lead_field, head.positions, whitening)
    assert fits.sources.tolist() == [40, 200]
