import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from nfb.analysis.group import Group
from nfb.analysis.parallel import Workshop
from nfb.analysis.people import find_people
from nfb.base.errors import NfbError
from nfb.protocol.load import load_protocol
from nfb.record.open import open_recording


@pytest.fixture(scope="module")
def components_with(data, tmp_path_factory):
    """The components of a real run in which the person blinks and glances at the cues."""
    file, folder = data / "eegmmidb" / "S002R04.edf", tmp_path_factory.mktemp("parts")

    def fit(*settings):
        overrides = [f"analysis.clean.ica.{one}" for one in ("components=10", *settings)]
        protocol = load_protocol("group-sddtf", overrides=overrides)
        people = find_people([file], protocol.analysis.people)
        group = Group(protocol, people, Workshop(folder, jobs=1))
        group.fit_components()
        return group.components[0], open_recording(file).signal()

    return fit


@pytest.fixture(scope="module")
def real(components_with):
    return components_with("dipole_fit=0.85")


def test_by_default_the_eyes_go_and_all_else_stays(components_with):
    components, signal = components_with()
    signal = signal - signal.mean(axis=0)
    cleaned = components.cleaned(signal)
    assert [reason[:4] for reason in components.reasons[:2]] == ["eyes", "eyes"]
    assert np.linalg.matrix_rank(cleaned, rtol=1e-6) == 63 - (~components.kept).sum()
    fpz, oz = (components.channels.index(name) for name in ("Fpz", "Oz"))
    assert cleaned[fpz].var() < signal[fpz].var() / 4
    alpha = butter(4, (8, 13), "bandpass", fs=160, output="sos")
    assert np.corrcoef(sosfilt(alpha, [cleaned[oz], signal[oz]]))[0, 1] > 0.97


def test_components_are_kept_and_dropped_by_hand(components_with):
    components, _ = components_with("keep={s002: C1}", "drop={S002: [c3, c4]}")
    assert components.reasons[0] == "" and components.reasons[2:4] == ("by hand", "by hand")
    for setting, words in (
        ("drop={S020: c1}", 'no person "S020"'),
        ("keep={S002: c11}", 'S002: .*no component "c11"'),
    ):
        with pytest.raises(NfbError, match=words):
            components_with(setting)


def test_blinks_and_glances_are_taken_out_though_a_dipole_fits_them(real):
    components, signal = real
    cleaned = components.cleaned(signal)
    assert (components.explained[components.barred] > 0.85).sum() >= 2
    assert sum("by the eyes" in each.reason for each in components.rejections()) >= 2
    for pair in (("Fpz", "Cz"), ("F7", "F8")):
        rows = [components.channels.index(name) for name in pair]
        before, after = (np.subtract(*each[rows]).var() for each in (signal, cleaned))
        assert after < before / 4


def test_the_eyes_never_make_up_the_number_of_components(real):
    components, _ = real
    others = int((~components.barred).sum())
    assert components.with_at_least(others).kept.tolist() == (~components.barred).tolist()
    with pytest.raises(NfbError, match=f"{others} of the 10 components are not of the eyes"):
        components.with_at_least(others + 1)
