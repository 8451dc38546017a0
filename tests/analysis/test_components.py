import numpy as np
import pytest

from nfb.analysis.group import Group
from nfb.analysis.parallel import Workshop
from nfb.analysis.people import find_people
from nfb.base.errors import NfbError
from nfb.protocol.load import load_protocol
from nfb.record.open import open_recording


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    """The components of a real run in which the person blinks and glances at the cues."""
    file = data / "eegmmidb" / "S002R04.edf"
    protocol = load_protocol("group-sddtf", overrides=["analysis.clean.ica.components=10"])
    people = find_people([file], protocol.analysis.people)
    group = Group(protocol, people, Workshop(tmp_path_factory.mktemp("parts"), jobs=1))
    group.fit_components()
    return group.components[0], open_recording(file).signal()


def test_blinks_and_glances_are_taken_out_though_a_dipole_fits_them(real):
    components, signal = real
    cleaned = components.cleaned(signal)
    assert (components.explained[components.ocular] > 0.85).sum() >= 2
    assert sum("by the eyes" in each.reason for each in components.rejections()) >= 2
    for pair in (("Fpz", "Cz"), ("F7", "F8")):
        rows = [components.channels.index(name) for name in pair]
        before, after = (np.subtract(*each[rows]).var() for each in (signal, cleaned))
        assert after < before / 4


def test_the_eyes_never_make_up_the_number_of_components(real):
    components, _ = real
    others = int((~components.ocular).sum())
    assert components.with_at_least(others).kept.tolist() == (~components.ocular).tolist()
    with pytest.raises(NfbError, match=f"{others} of the 10 components are not of the eyes"):
        components.with_at_least(others + 1)
