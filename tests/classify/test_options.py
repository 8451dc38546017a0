import pytest

from nfb.base.errors import NfbError
from nfb.protocol.load import parse_protocol
from tests.training.recordings import protocol


def test_outputs_and_span():
    options = protocol("classifier.dwell=300 ms").classifier
    assert options.outputs == ["p.left", "p.right", "decision.left", "decision.right"]
    assert options.span == 1.5
    assert protocol("classifier.window=1").classifier.span == 1
    assert protocol("classifier.epoch=null").classifier.span == 2


def test_the_section_survives_being_written_out():
    written = protocol("classifier.model=[lda, {type: csp, bands: [[8, 12]]}]").to_yaml()
    assert parse_protocol(written).to_yaml() == written


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["classifier.classes=[left, Left]"], "named twice"),
        (["classifier.labels={T1: lefft}"], 'Did you mean "left"'),
        (["classifier.epoch=[2, 1]"], "from an earlier to a later"),
        (["classifier.epoch=[0, 100]"], "give a shorter window"),
        (["classifier.window=3"], "longer than the epoch"),
        (["classifier.model=ldaa"], 'Did you mean "lda"'),
        (["classifier.model=xdawn", "classifier.recentre=60"], "xdawn cannot be recentred"),
    ],
)
def test_mistakes_are_named(overrides, message):
    with pytest.raises(NfbError, match=message):
        protocol(*overrides)
