import numpy as np
import pytest

from nfb.base.errors import NfbError
from tests.sources.heads import model_of

CHANNELS = ["O1", "O2", "T7", "Aux"]
SAMPLE = np.array([1.0, 2, 4, 9])


def sensors(**given):
    return model_of("sensors", channels=CHANNELS, **given)


def test_each_channel_is_an_roi_as_recorded():
    model = sensors()
    assert (model.names, model.unit, model.on_cortex) == (CHANNELS, "V", False)
    np.testing.assert_array_equal(model.signal_kernel @ SAMPLE, SAMPLE)


@pytest.mark.parametrize(("reference", "level"), [("average", 4), (["t3", "aux"], 6.5)])
def test_references(reference, level):
    np.testing.assert_allclose(sensors(reference=reference).signal_kernel @ SAMPLE, SAMPLE - level)


def test_a_bad_channel_gives_no_value_and_stays_out_of_the_reference():
    model = sensors(good=[True, True, True, False], reference="average")
    np.testing.assert_allclose(model.signal_kernel @ SAMPLE + 7 / 3, [1, 2, 4, np.nan])
    assert np.isnan(model.roi_grams()).any(axis=(1, 2)).tolist() == [False, False, False, True]


def test_groups_leave_out_their_bad_channels():
    groups = {"back": ["o1", "O2", "T3"], "lost": ["O2"]}
    model = sensors(groups=groups, good=[True, False, True, True])
    np.testing.assert_allclose(model.signal_kernel @ SAMPLE, [2.5, np.nan])
    assert SAMPLE @ model.roi_grams()[0] @ SAMPLE == pytest.approx((1 + 16) / 2)


def test_groups_that_make_no_sense_are_refused():
    with pytest.raises(NfbError, match=r'"cuneus".*not regions of the cortex'):
        sensors(groups={"back": ["O1", "cuneus"]})
    with pytest.raises(NfbError, match="mixes grad and mag"):
        sensors(groups={"back": ["O1", "O2"]}, kinds=["mag", "grad"] * 2)
