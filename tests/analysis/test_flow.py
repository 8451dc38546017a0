import numpy as np
import pytest

from nfb.analysis.flow import analyse_flow
from nfb.analysis.parallel import Workshop
from nfb.analysis.signals import RoiSignals
from nfb.base.errors import NfbError
from nfb.numerics.flow.var import VarModel
from nfb.numerics.flow.var_measures import VarSpectra, pdc
from nfb.protocol.analysis import AnalysisOptions

TRUTH = VarModel(
    np.array([[[0.9, 0], [0, 0.5]], [[-0.6, 0], [0.4, 0]], [[0, 0], [0, -0.3]]]), np.eye(2)
)


def analysed(folder, n_trials, **flow):
    epochs = TRUTH.simulate(256, np.random.default_rng(0), n_trials=n_trials, settle=50)
    labels = np.zeros(n_trials, dtype=int)
    signals = RoiSignals("p", ("a", "b"), epochs, labels, labels, labels, np.zeros((2, 3)), np.nan)
    options = AnalysisOptions(
        conditions={"only": "x"}, epoch=(-1, 1), flow={"measure": "pdc", "step": 0.25} | flow
    )
    return analyse_flow([signals], options, Workshop(folder, jobs=1), 0)


def test_a_known_model_gives_its_order_and_measure_and_passes_validation(tmp_path, caplog):
    flow, models = analysed(
        tmp_path, 100, order="schwarz", window=1, normalise="none", detrend=False
    )
    assert flow.attrs["order"] == 3
    np.testing.assert_allclose(flow["time"], [-0.5, -0.25, 0, 0.25, 0.5])
    expected = pdc(VarSpectra(TRUTH, flow["frequency"].to_numpy(), 128))
    assert abs(flow["value"].mean("time").to_numpy()[0] - expected).max() < 0.04
    assert models["valid"].all()
    assert "difference" not in flow
    assert not caplog.text


def test_the_order_is_held_to_ten_data_points_a_parameter_unless_it_is_given(tmp_path, caplog):
    _, models = analysed(tmp_path, 5, window=0.25)
    assert models["order"].max() == 6
    analysed(tmp_path, 5, window=0.25, order=8)
    assert "7.5 data points for each parameter" in caplog.text
    with pytest.raises(NfbError, match="order 20"):
        analysed(tmp_path, 5, window=0.25, order=20)
