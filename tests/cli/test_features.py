import mne
import numpy as np
import pandas as pd

from tests.training.recordings import CAP, SFREQ, simulate


def test_the_artifact_column_names_what_flagged_a_step_and_changes_no_other(nfb, tmp_path):
    signal, _ = simulate(0)
    signal[CAP.index("C3"), 10 * SFREQ : 10 * SFREQ + 20] += 2e-3
    signal[:, 20 * SFREQ] = np.nan
    raw = mne.io.RawArray(signal, mne.create_info(list(CAP), SFREQ, "eeg"), verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    command = ("features", "alpha-occipital", "a_raw.fif", "--set", "artifacts.amplitude=500 uV")
    assert "--artifacts" in nfb(*command, "--out", "plain.tsv").stderr
    nfb(*command, "--out", "marked.tsv", "--artifacts")

    plain, marked = (pd.read_csv(tmp_path / f"{one}.tsv", sep="\t") for one in ("plain", "marked"))
    assert list(plain) == ["time", "alpha.occipital"]
    pd.testing.assert_frame_equal(marked.iloc[:, :-1], plain)
    causes = marked.set_index("time")["artifact"]
    assert set(causes.loc[10.1:10.2].str.split(",").str[0]) == {"amplitude"}
    assert set(causes.loc[20.1:20.2]) == {"gap"}
    assert causes.mode()[0] == "none"
