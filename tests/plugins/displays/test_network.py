import numpy as np
import pytest
from scipy.spatial.distance import pdist

from nfb import OutputName, roi_pairs
from nfb.base.errors import NfbError
from nfb_plugins.displays.network import Network, lay_out, strengths

OUTPUTS = [
    *OutputName.all_of("alpha", ["a"], "ab"),
    *OutputName.all_of("sync", ["a~b", "count"], "ab"),
    *OutputName.all_of("flow", ["a>b", "b>a"], "ab"),
]
MANY = [f"roi{number}" for number in range(80)]


def test_a_sign_in_the_name_of_a_channel_makes_no_pair():
    channels = ["A>B", "C~D"]
    power = OutputName.all_of("power", channels, channels)
    (pair,) = OutputName.all_of("sync", roi_pairs(channels)[0], channels)
    assert (pair.regions, pair.directed) == (("A>B", "C~D"), False)
    assert Network().inputs([*power, pair]) == ["sync.A>B~C~D"]


def test_it_asks_for_the_pairs_of_one_feature():
    assert Network().inputs(OUTPUTS[:3]) == ["sync.a~b"]
    assert Network(feature="flow").inputs(OUTPUTS) == ["flow.a>b", "flow.b>a"]


@pytest.mark.parametrize(
    ("feature", "outputs", "message"),
    [
        (None, OUTPUTS[:1], "needs a feature of ROI pairs"),
        (None, OUTPUTS, "say which feature the network shows: sync, flow"),
        ("flaw", OUTPUTS, 'Did you mean "flow"'),
        (None, OutputName.all_of("sync", roi_pairs(MANY)[0], MANY), "too many"),
    ],
)
def test_what_it_cannot_draw_is_refused(feature, outputs, message):
    with pytest.raises(NfbError, match=message):
        Network(feature=feature).inputs(outputs)


def test_rois_keep_their_sides_and_do_not_hide_each_other():
    places = lay_out([(-0.04, 0, 0.05), (-0.04, 0, -0.02), (0.03, 0.05, 0), (0.02, -0.09, 0)])
    assert (np.sign(places[:, 0]) == [-1, -1, 1, 1]).all()
    assert (places[:, 1].argmax(), places[:, 1].argmin()) == (2, 3)
    assert pdist(places).min() > 0.08
    assert pdist(lay_out([None] * 8)).min() > 0.1


def test_strengths():
    values = np.array([0.0, 0.1, 0.2, -0.6, 1.0, np.nan, 0.3])
    assert strengths(values, None) == pytest.approx([0, 0, 0, 0.5, 1, 0, 0.125])
    assert strengths(values, 0.25).tolist() == [0, 0, 0, 0, 1, 0, 1]
    assert not strengths(np.zeros(5), None).any()
