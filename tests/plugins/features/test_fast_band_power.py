"""`band_power` with a causal filter, against SciPy's zero-phase envelope and the Fourier method."""

import numpy as np
import pytest
from scipy import signal
from scipy.stats import spearmanr

import nfb
from nfb.clean.fitting import Baseline
from nfb.numerics.spectral.envelope import AnalyticFilter
from tests.making import protocol, simulated, values_of

SFREQ = 200
ON_CZ = """
version: 1
sources: sensors
clean: {highpass: off, notch: off}
step: 0.005
features:
  alpha: {type: band_power, band: [8, 13]}
"""


def pink(seconds, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=seconds * SFREQ))
    frequencies = np.fft.rfftfreq(seconds * SFREQ, 1 / SFREQ)
    return 2e-5 * np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 1)))


def in_band(samples, band):
    return signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=SFREQ, output="sos"), samples)


def power_of(samples, method, *overrides, baseline=None):
    """Return the power at every sample from the first full window on, and the feature."""
    loaded = protocol(f"features.alpha.method={method}", *overrides, text=ON_CZ)
    baseline = None if baseline is None else Baseline(baseline[None])
    pipeline = nfb.Pipeline(loaded, nfb.Layout.of_eeg(["Cz"], SFREQ), baseline=baseline)
    return values_of(pipeline.push(samples[None]))[:, 0], pipeline.prepared.bank.features[0]


def agreement(power, samples):
    """Return the rank correlation with the true power of 0, 1, 2... samples earlier."""
    truth = np.abs(signal.hilbert(in_band(samples, (8, 13)))) ** 2
    ends = np.arange(SFREQ - 1, len(samples))
    return np.array([spearmanr(power, truth[ends - lag]).statistic for lag in range(120)])


@pytest.mark.parametrize(
    ("method", "lag"), [("fourier", 0), ("fast", 0), ("fast", 0.1), ("fitted", 0), ("fitted", 0.2)]
)
def test_the_stated_delay_is_where_the_power_fits_best(method, lag):
    samples = pink(40)
    power, feature = power_of(samples, method, f"features.alpha.lag={lag}", baseline=pink(30, 1))
    measured = agreement(power, samples).argmax() / SFREQ
    assert feature.plugin.delay(feature.setup) == pytest.approx(measured, abs=0.016)


def test_the_filter_follows_the_present_and_fitting_it_helps_beside_a_strong_rhythm():
    def person(seed):
        return pink(40, seed) + 6 * in_band(pink(40, seed + 10), (15, 20))

    now = {
        method: agreement(power_of(person(0), method, baseline=person(1))[0], person(0))[0]
        for method in ("fourier", "fast", "fitted")
    }
    assert now["fourier"] + 0.2 < now["fast"] < now["fitted"] - 0.1


@pytest.mark.parametrize("method", ["fast", "fitted"])
@pytest.mark.parametrize("band", ["[4, 7]", "[8, 13]", "[20, 30]"])
def test_on_average_it_reads_as_the_fourier_method(method, band):
    chosen = (f"features.alpha.band={band}", "step=0.05")
    found, feature = power_of(pink(120), method, *chosen, baseline=pink(60, 1))
    expected, usual = power_of(pink(120), "fourier", *chosen)
    assert found.mean() / expected.mean() == pytest.approx(1, abs=0.1)
    assert (feature.outputs, feature.plugin.unit) == (usual.outputs, usual.plugin.unit)


def test_an_offset_does_not_get_in():
    expected = power_of(pink(3), "fast")[0]
    np.testing.assert_allclose(power_of(pink(3) + 0.01, "fast")[0], expected, rtol=1e-6)


def test_the_stated_leak_from_the_neighbouring_bands_is_what_sines_there_give():
    def passed(taps, low, high):
        waves = np.cos(2 * np.pi * np.linspace(low, high, 200)[:, None] * np.arange(2_000) / SFREQ)
        return np.mean(np.abs(signal.fftconvolve(waves, taps[None, ::-1], "valid")) ** 2)

    quick, patient = (AnalyticFilter(SFREQ, SFREQ, (8, 13), lag) for lag in (0, 0.25))
    for made in (quick, patient):
        beside = np.array([passed(made.taps, 2, 7), passed(made.taps, 14, 19)])
        assert made.neighbours() == pytest.approx(beside / passed(made.taps, 8, 13), abs=0.003)
    assert sum(patient.neighbours()) < sum(quick.neighbours()) / 5


def test_a_region_has_the_mean_power_of_its_sources():
    layout, samples = simulated(1)
    fast = ("features.alpha.method=fast", "features.alpha.map=true")
    pipeline = nfb.Pipeline(protocol(*fast), layout)
    values = pipeline.push(samples)[-1].values
    members = pipeline.prepared.operator.sources.rois["motor"]
    assert values[1] / values[2:][members].mean() == pytest.approx(1, rel=1e-4)


def test_a_window_too_short_for_the_filter_is_refused():
    with pytest.raises(nfb.NfbError, match=r"needs a window of at least 0\.6 s"):
        power_of(pink(1), "fast", "features.alpha.lag=0.3", "window=0.5")


def test_a_baseline_too_short_to_fit_on_is_named(caplog):
    fitted = power_of(pink(3), "fitted", baseline=pink(4, 1))[0]
    assert "too little clean signal to fit a filter" in caplog.text
    np.testing.assert_array_equal(fitted, power_of(pink(3), "fast")[0])
