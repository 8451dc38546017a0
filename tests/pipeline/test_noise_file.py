"""A noise covariance from a separate recording, from the file to each command."""

import mne
import numpy as np
import pytest

import nfb
from nfb.acquire.channels.caps import CAPS
from nfb.acquire.channels.layout import Channel, Layout
from nfb.pipeline.noise_file import measured_noise
from nfb.session.preview import preview
from tests import making
from tests.analysis.small_study import quick_analysis, write_people
from tests.plugins.sources.test_against_mne import case, mne_kernel, our_model
from tests.sources.heads import CAP, SFREQ, background, eeg_head, relative_error
from tests.training import recordings

LAYOUT = Layout.of_eeg(CAP, SFREQ)
UNFILTERED = "clean={highpass: off, notch: off}"


def written(path, samples, names=CAP, sfreq=SFREQ, bads=()):
    return recordings.write(path, samples, [], names, sfreq, bads=bads)


def noise_of(path, *overrides, layout=LAYOUT):
    return measured_noise(making.protocol(f"sources.noise_file={path}", *overrides), layout)


def white(names=CAP, seconds=30, sfreq=SFREQ):
    return np.random.default_rng(0).normal(0, 1e-6, (len(names), round(seconds * sfreq)))


def one_noisy(path, names, noisy, sfreq=SFREQ):
    sizes = np.where(np.array(names) == noisy, 4, 1)[:, None]
    return written(path, sizes * white(names, sfreq=sfreq), names, sfreq)


@pytest.mark.parametrize("modality", ["meg", "eeg"])
def test_the_inverse_is_that_of_mne_with_its_covariance_of_the_file(tmp_path, modality):
    eeg = 0.1 * (1 - 1 / len(CAP))  # MNE averages over the dimensions that the reference leaves
    with mne.use_log_level("error"):
        head, info, _ = case(modality)
        empty = mne.io.RawArray(background(head, seconds=60), info)
        empty.save(tmp_path / "empty_raw.fif", fmt="double")
        theirs = mne.compute_raw_covariance(empty, tstep=None)
        theirs = mne.cov.regularize(theirs, info, mag=0.1, grad=0.1, eeg=eeg, rank="full")
        expected = mne_kernel(modality, "MNE", noise=theirs.data)
    kinds = zip(info.ch_names, info.get_channel_types(), strict=True)
    layout = Layout(info["sfreq"], tuple(Channel(name, name, kind, 1.0) for name, kind in kinds))
    noise = noise_of(tmp_path / "empty_raw.fif", UNFILTERED, layout=layout)
    ours = our_model(modality, "minimum_norm", {}, noise=noise)
    assert relative_error(ours.kernel, expected) < 1e-5
    assert relative_error(our_model(modality, "minimum_norm", {}).kernel, expected) > 0.3


def test_order_offset_mains_artifacts_and_gaps_do_not_count(tmp_path):
    samples = background(eeg_head(), seconds=120)
    expected = noise_of(written(tmp_path / "plain.fif", samples))
    size, times = samples.std(), np.arange(samples.shape[1]) / SFREQ
    samples[3] += 0.01 + 3 * size * np.sin(2 * np.pi * 50 * times)
    samples[5, 1000:1030] += 1e-3
    samples[:, 4000:4100] = np.nan
    found = noise_of(written(tmp_path / "rough.fif", samples[::-1], CAP[::-1]))
    assert relative_error(found, expected) < 0.05


def test_noise_above_the_inputs_band_does_not_count(tmp_path):
    found = noise_of(
        written(tmp_path / "a.fif", white(sfreq=4 * SFREQ), sfreq=4 * SFREQ), UNFILTERED
    )
    assert np.diag(found).mean() / 1e-12 == pytest.approx(1 / 4, rel=0.1)


def test_a_channel_that_the_file_cannot_tell_of_gets_the_median(tmp_path, caplog):
    samples = white()
    samples[1], samples[2] = 0, 50 * samples[2]
    found = noise_of(written(tmp_path / "a.fif", samples[1:], CAP[1:], bads=[CAP[2]]))
    np.testing.assert_array_equal(found[:3], np.median(np.diag(found)[3:]) * np.eye(3, len(CAP)))
    assert "median noise: Fp1, Fp2, AF3." in caplog.text


@pytest.mark.parametrize(
    ("samples", "names", "sfreq", "cause"),
    [
        (white(CAP[:20]), CAP[:20], SFREQ, "too many channels .* CP2"),
        (0 * white(), CAP, SFREQ, "too many channels"),
        (white(seconds=1), CAP, SFREQ, "free of artifacts"),
        (white(), CAP, 100, "recorded at 100 Hz"),
    ],
)
def test_an_unfit_file_is_refused(tmp_path, samples, names, sfreq, cause):
    with pytest.raises(nfb.NfbError, match=f"sources.noise_file: .*{cause}"):
        noise_of(written(tmp_path / "a.fif", samples, names, sfreq))


def test_there_is_one_source_of_noise(tmp_path):
    with pytest.raises(nfb.NfbError, match="either this or `noise: baseline`"):
        noise_of(written(tmp_path / "a.fif", white()), "sources.noise=baseline")


def weight_of(channel, kernel, names):
    return np.linalg.norm(kernel[..., list(names).index(channel)]) / np.linalg.norm(kernel)


@pytest.mark.parametrize("sources", ["minimum_norm", "eloreta", "cloreta", "lcmv"])
def test_each_inverse_turns_down_a_channel_that_was_noisy(tmp_path, sources):
    file, kind = one_noisy(tmp_path / "a.fif", CAP, "O1"), f"sources.type={sources}"
    plain, whitened = (
        nfb.Pipeline(making.protocol(kind, *more), LAYOUT).prepared.operator.sources.kernel
        for more in ([], [f"sources.noise_file={file}"])
    )
    assert weight_of("O1", whitened, CAP) < 0.7 * weight_of("O1", plain, CAP)


def test_a_session_equals_its_features_and_replays_without_the_file(tmp_path):
    layout, samples = making.simulated(32)
    file = one_noisy(tmp_path / "a.fif", layout.names, "O1", layout.sfreq)
    protocol = making.protocol(f"sources.noise_file={file}")
    assert preview(protocol)["input"]["channels"] == list(layout.names)
    folder = making.run_on(tmp_path / "s", protocol, making.recording(layout, samples)).folder
    values = nfb.SessionFolder(folder).values()
    np.testing.assert_array_equal(nfb.compute_features(protocol, folder).values, values)
    assert relative_error(nfb.compute_features(making.protocol(), folder).values, values) > 0.02
    file.unlink()
    assert nfb.replay(folder).matches
    nfb.write_report(folder)


def test_a_model_is_trained_with_it_and_evaluated_without_the_file(tmp_path):
    file = one_noisy(tmp_path / "noise.fif", recordings.CAP, "C3")
    run, new = (recordings.write(tmp_path / f"{n}.fif", *recordings.simulate(n)) for n in (0, 1))
    plain, whitened = (
        nfb.train(recordings.protocol(*more), [run], labels=recordings.LABELS).model
        for more in ([], [f"sources.noise_file={file}"])
    )
    weights = [
        weight_of("C3", one.front.operator.sources.kernel, recordings.CAP)
        for one in (plain, whitened)
    ]
    assert weights[1] < 0.7 * weights[0]
    whitened.save(tmp_path / "a.model")
    file.unlink()
    assert nfb.evaluate(tmp_path / "a.model", [new]).scores()["roc_auc"] > 0.8


def test_an_analysis_is_whitened_by_it_even_with_a_lambda_for_each_epoch(tmp_path):
    people, names = write_people(tmp_path, 1, "biosemi16", n_trials=20), CAPS["biosemi16"]
    file = one_noisy(tmp_path / "noise.fif", names, "O1", 256)
    plain, whitened = (
        quick_analysis(people, tmp_path / str(len(more)), "analysis.per_epoch=true", *more).flow
        for more in ([], [f"sources.noise_file={file}"])
    )
    assert not plain.equals(whitened)
