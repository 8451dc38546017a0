"""What an analysis claims of simulated people, whose truth is known."""

import mne
import numpy as np
import pytest
from scipy import signal, stats

import nfb
from nfb.analysis.across_people import Apart, Mesh, cluster_p_values, t_interval, t_test
from nfb.report.analysis.report import write_analysis_report
from nfb.report.analysis.summary import summarise
from tests.analysis import simulated_group as planted
from tests.analysis.small_study import quick_analysis, write_people

PLAIN = ("sources={type: eloreta, roi_signal: pca}", "analysis.per_epoch=false")
DURING = "analysis.epoch=[0.5, 1.5]"


@pytest.fixture(scope="module")
def louder(tmp_path_factory):
    """Six people in whom one source doubles in the task, and nothing is coupled."""
    folder = tmp_path_factory.mktemp("louder")
    return write_people(folder, 6, "biosemi16", n_trials=25, coupling=0, gain=2, evoked=0)


def test_a_change_of_power_is_shown_as_that_and_no_edge_is_claimed(louder, tmp_path):
    flow = "analysis.flow={measure: dtf, window: epoch, order: 8, resolution: 6}"
    more = ("rois=group9", flow, "analysis.statistics.permutations=59")
    result = quick_analysis(louder, tmp_path, *PLAIN, DURING, *more)
    findings = result.table("findings")
    assert len(findings) >= 2 and (findings["power_may_explain"] == 1).all()
    assert not (tmp_path / "feedback").exists()
    told = " ".join(summarise(result))
    assert "no edge is claimed" in told and "→" not in told and "In occipital_left, " in told
    back = result.power.sel(roi="occipital_left", band="beta")
    assert back["significant"] and back["agreeing"] == 6
    assert 4 < back["difference_low"] < back["difference_high"] < 20 * np.log10(2)
    far = result.power["difference"].sel(roi="precentral_right", band="beta")
    assert abs(far) < back["difference"] / 2
    head = nfb.load_head()
    peak = head.positions[result.power_map["difference"].sel(band="beta").to_numpy().argmax()]
    assert np.linalg.norm(peak - head.positions[planted.planted_sources()[planted.DRIVER]]) < 0.03
    assert not result.evoked["significant"].any()
    page = write_analysis_report(result).read_text("utf-8")
    assert "Regional power" in page and "a change of power may explain each" in page


def test_clusters_across_people_find_when_the_power_changes(louder, tmp_path):
    settings = ("analysis.epoch=[-0.5, 1.5]", "analysis.statistics.correction=cluster")
    result = quick_analysis(louder, tmp_path, *PLAIN, *settings)
    found = result.time_frequency["significant"].sel(roi="back")
    assert found.sel(time=slice(0.75, None)).mean() > 0.9
    assert found.sel(time=slice(None, 0)).mean() < 0.15
    assert result.power_map["significant"].any()
    assert (result.power["p"] == result.power["p_across"]).all()
    assert "across people" in write_analysis_report(result).read_text("utf-8")
    with pytest.raises(nfb.NfbError, match="takes 6 or more, and there are 5"):
        quick_analysis(louder[:5], tmp_path / "five", *PLAIN, *settings)


def test_leakage_passes_the_plain_surrogates_and_not_its_own(louder, tmp_path):
    shares = {}
    for kind in ("leakage", "phase"):
        statistics = (
            f"{{permutations: 0, surrogates: 39, correction: none, surrogate_kind: {kind}}}"
        )
        flow = quick_analysis(
            *(louder, tmp_path / kind, *PLAIN, DURING, "rois=group9", "analysis.power=off"),
            "analysis.flow={measure: dtf, window: epoch, order: 4, resolution: 8}",
            f"analysis.statistics={statistics}",
        ).flow
        shares[kind] = float(flow["surrogate_significant"].sum() / flow["surrogate_p"].count())
    assert shares["leakage"] < 0.1 < 0.3 < shares["phase"]


def test_a_true_edge_passes_the_surrogates_with_leakage(tmp_path):
    files = write_people(tmp_path, 3, "biosemi16", n_trials=20)
    statistics = "analysis.statistics={permutations: 0, surrogates: 39}"
    flow = quick_analysis(files, tmp_path / "out", *PLAIN, DURING, statistics).flow
    passed = flow["surrogate_significant"].sel(frequency=20).all("time")
    assert passed.sel(condition="task", source="back", sink="hand")
    assert not passed.sel(condition="task", source="hand", sink="back")
    assert not passed.sel(condition="rest", source="back", sink="hand")


def test_an_evoked_response_is_found_at_its_time(tmp_path):
    files = write_people(tmp_path, 3, "biosemi16", n_trials=25, coupling=0, evoked=2)
    settings = ("analysis.epoch=[-0.5, 1]", "analysis.flow=off")
    evoked = quick_analysis(files, tmp_path / "out", *PLAIN, *settings).evoked.sel(roi="hand")
    assert evoked["significant"].sel(time=[0.25, 0.35], method="nearest").all()
    assert evoked["significant"].sel(time=slice(None, 0)).mean() < 0.1
    assert abs(evoked["value"].sel(condition="rest").mean()) < 0.01  # the trials' scatter is out


def write_sensors(path, samples, names, marks=()):
    kinds = ["emg" if name == "EMG" else "eeg" for name in names]
    raw = mne.io.RawArray(1e-5 * samples, mne.create_info(names, 256, kinds), verbose="error")
    raw.set_annotations(mne.Annotations(marks, 0, "tap")).save(path, verbose="error")
    return path


def on_sensors(files, out, *settings, labels=()):
    plain = ("sources=sensors", "rois=null", "analysis.clean.ica=off", "analysis.power.period=null")
    return nfb.analyze(
        "group-erd", files, out=out, labels=labels, set=[*plain, *settings], jobs=1, report=False
    )


def test_whole_files_are_conditions_and_their_power_is_scipys(tmp_path):
    noise = np.random.default_rng(0).standard_normal((2, 2, 256 * 101))
    files = [
        write_sensors(tmp_path / f"p1_{name}_raw.fif", gain * one, ["O1", "O2"])
        for name, gain, one in zip(("closed", "open"), (2, 1), noise, strict=True)
    ]
    labels = ("file:*closed*=closed", "file:*OPEN*=open")
    result = on_sensors(files, tmp_path / "out", labels=labels)
    assert result.table("people")["epochs_closed"].item() == 20 and result.evoked is None
    np.testing.assert_allclose(result.power["difference"], 20 * np.log10(2), atol=0.7)
    density = signal.welch(1e-5 * noise[1], 256)[1][:, 14:31].mean(axis=1)
    beta = result.power["value"].sel(condition="open", band="beta")
    np.testing.assert_allclose(beta, 10 * np.log10(density), atol=0.2)
    assert any("different recordings" in warning for warning in result.info["warnings"])
    with pytest.raises(nfb.NfbError, match='name fits "file:shut"'):
        on_sensors(files, tmp_path / "other", labels=("file:shut=closed", labels[1]))


@pytest.mark.parametrize(
    ("analysis", "third", "words"),
    [
        ("clean: {band: [32, 55], ica: off}", "Cz", "has no band or no frequency"),
        ("clean: {ica: off}", "Pz", "have different channels"),
    ],
)
def test_power_that_was_not_asked_for_does_not_stop_an_analysis(tmp_path, analysis, third, words):
    noise, taps = np.random.default_rng(0).standard_normal((2, 3, 256 * 45)), 2.0 + np.arange(40)
    files = [
        write_sensors(tmp_path / f"p{at}_raw.fif", noise[at], ["C3", "C4", name], taps)
        for at, name in enumerate(("Cz", third))
    ]
    sem = "sem: {paths: [a > b], rois: {a: [C3], b: [C4]}}"
    (protocol := tmp_path / "paths.yaml").write_text(
        f"version: 1\nsources: sensors\nanalysis: {{conditions: {{tap: go}}, {sem}, {analysis}}}"
    )
    how = {"labels": ["tap=tap"], "jobs": 1}
    result = nfb.analyze(protocol, files, out=tmp_path / "out", **how)
    assert result.sem is not None and result.power is None
    assert any("left out" in one and words in one for one in result.info["warnings"])
    with pytest.raises(nfb.NfbError, match=words):
        nfb.analyze(protocol, files, out=tmp_path / "asked", set="analysis.power=on", **how)


def test_epochs_locked_to_the_muscle_show_what_the_cues_smear(tmp_path):
    rng, cues = np.random.default_rng(0), 2.0 + 3 * np.arange(40)
    samples = rng.standard_normal((3, 256 * 125))
    for start in np.rint(256 * (cues + rng.uniform(0.2, 0.8, len(cues)))).astype(int):
        samples[2, start : start + 60] *= 12
        samples[0, start + 13 : start + 39] += 4 * np.hanning(26)
    file = write_sensors(tmp_path / "p1_raw.fif", samples, ["C3", "C4", "EMG"], cues)
    conditions = "analysis.conditions={muscle: emg_tap, cue: tap}"
    settings = (conditions, "analysis.epoch=[-0.3, 1]", "analysis.clean.kurtosis=off")
    result = on_sensors(file, tmp_path / "out", "analysis.emg=emg", *settings)
    assert result.table("people")["epochs_muscle"].item() == 40
    muscle, cue = result.evoked["value"].sel(roi="C3")
    assert muscle.idxmax().item() == pytest.approx(0.1, abs=0.02)
    assert muscle.max() > 10 * cue.max()
    with pytest.raises(nfb.NfbError, match=r'analysis\.emg.*no channel "EMG2"'):
        on_sensors(file, tmp_path / "other", "analysis.emg=EMG2", *settings)


def test_a_path_model_in_a_band_sees_that_band_alone(tmp_path):
    rng = np.random.default_rng(0)
    alpha, beta = (
        signal.sosfilt(signal.butter(4, band, "bandpass", fs=256, output="sos"), noise)
        for band, noise in zip(
            ((8, 13), (20, 25)), rng.standard_normal((2, 256 * 125)), strict=True
        )
    )
    samples = [alpha + beta, alpha - beta] + rng.standard_normal((2, len(alpha))) / 20
    file = write_sensors(tmp_path / "p1_raw.fif", samples, ["C3", "C4"], 2.0 + 3 * np.arange(40))
    taps = ("analysis.conditions={tap: tap}", "analysis.epoch=[0, 0.3]")
    found = [
        on_sensors(
            *(file, tmp_path / str(at), *taps),
            f"analysis.sem={{paths: [C3 > C4], band: {band}}}",
        ).sem["value"].item()
        for at, band in enumerate(("[8, 13]", "[20, 25]", "null"))
    ]  # fmt: skip
    np.testing.assert_allclose(found, [1, -1, 0], atol=0.2)


def test_the_test_across_people_is_scipys():
    effects = np.random.default_rng(0).normal(0.5, 1, (8, 30))
    for tail, name in (("two_sided", "two-sided"), ("greater", "greater"), ("less", "less")):
        expected = stats.ttest_1samp(effects, 0, alternative=name).pvalue
        np.testing.assert_allclose(t_test(effects, tail), expected)
    expected = stats.ttest_1samp(effects, 0).confidence_interval(0.9)
    np.testing.assert_allclose(t_interval(effects, 0.9), expected)


def test_only_neighbours_form_a_cluster():
    strip = np.arange(38)[:, None] + np.arange(3)
    effects = np.random.default_rng(0).normal(size=(10, 2, 40))
    effects[:, 0, 10:22] += 1.3
    for axis in (40, Mesh(40, strip)):
        found = cluster_p_values(effects, (Apart(2), axis), "two_sided", 0) <= 0.05
        assert found[0, 10:22].sum() >= 8 and not found[1].any()
    apart = cluster_p_values(effects, (Apart(2), Apart(40)), "two_sided", 0) <= 0.05
    assert apart.sum() < found.sum()


def test_real_imagery_lowers_the_power_of_the_sensorimotor_cortex(data, tmp_path):
    files = [data / "eegmmidb" / f"S00{n}R{run}.edf" for n in (2, 7) for run in ("04", "08")]
    quick = ("analysis.clean.ica=off", "analysis.evoked=off", "analysis.statistics.permutations=99")
    result = nfb.analyze("group-erd", files, out=tmp_path, set=quick, jobs=1, report=False)
    alpha = result.power.sel(band="alpha", roi=["sensorimotor_left", "sensorimotor_right"])
    assert alpha["significant"].all() and (alpha["percent"] < -10).all()
    assert "central" in result.power_map["peak_region"].sel(band="alpha").item()
