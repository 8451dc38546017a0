import numpy as np
import pytest

from nfb.analysis.flow_models import Flow
from nfb.analysis.parallel import Workshop
from nfb.analysis.resampling import (
    Resampler,
    by_condition,
    draw,
    exchange_strata,
    group_results,
    warn_of_too_few,
)
from nfb.analysis.signals import RoiSignals
from nfb.numerics.flow.var import VarModel
from nfb.numerics.inference.statistics import benjamini_hochberg, group_p_values
from nfb.protocol.analysis_flow import FlowOptions, StatisticsOptions

# Not SdDTF, whose chance level on the reverse edge rises with the pair's partial coherence.
FLOW = Flow(FlowOptions(measure="dtf", window=0.25, step=0.25, resolution=12), 128, 2, 64, 32, 2)


def person(name, rng, counts=(12, 20), coupling=0.0, evoked=0.0):
    """Two ROIs. In the first condition, the first drives the second and both have a response."""
    sets = [
        VarModel(np.array([[[0.5, 0], [weight, 0.4]]]), np.eye(2)).simulate(
            64, rng, n_trials=count, settle=10
        )
        for weight, count in zip((coupling, 0), counts, strict=True)
    ]
    sets[0] += evoked * np.sin(np.arange(64) / 3)
    labels = np.repeat([0, 1], counts)
    places = np.zeros_like(labels), np.arange(len(labels)), np.zeros((2, 3))
    return RoiSignals(name, ("a", "b"), FLOW.prepared(np.vstack(sets)), labels, *places, np.nan)


@pytest.mark.parametrize("evoked", [0, 0.5])
def test_with_no_difference_few_analyses_find_anything(evoked):
    """The conditions differ in size, which biases the measure, and perhaps in their response."""
    rng, p_values = np.random.default_rng(0), []
    for repeat in range(40):
        people = [person(name, rng, evoked=evoked) for name in "abc"]
        draws = np.array(
            [draw(each, FLOW, "permutations", range(16), repeat, "float16") for each in people]
        )
        p_values.append(group_p_values(draws.swapaxes(1, 2).reshape(3, 16, -1)))
    assert sum(benjamini_hochberg(each).min() <= 0.05 for each in p_values) <= 4
    assert 0.02 < np.mean(np.array(p_values) <= 0.05) < 0.08


def test_draws_do_not_depend_on_how_they_are_split():
    signals = person("a", np.random.default_rng(1))
    whole, part, reseeded = (
        draw(signals, FLOW, "bootstrap", numbers, seed, "float32")
        for numbers, seed in ((range(5), 0), (range(3, 5), 0), (range(3, 5), 1))
    )
    np.testing.assert_array_equal(whole[:, 3:], part)
    assert (part != reseeded).all()


@pytest.mark.parametrize(
    ("kind", "tail"), [("phase", "two_sided"), ("shuffle", "greater"), ("trials", "less")]
)
def test_each_test_finds_the_edge_that_is_there_and_not_its_reverse(tmp_path, kind, tail):
    rng = np.random.default_rng(2)
    people = [person(name, rng, coupling=0.5) for name in "abcd"]
    options = StatisticsOptions(
        permutations=24, surrogates=24, surrogate_kind=kind, bootstrap=30, tail=tail, alpha=0.001
    )
    means = np.mean([list(map(FLOW, by_condition(e.epochs, e.conditions))) for e in people], axis=0)
    resampler = Resampler(Workshop(tmp_path, jobs=1), options, 0, "Flow", FLOW, people)
    found = {name: FLOW.grid(cells, 0) for name, cells in group_results(resampler, means).items()}
    forward, backward = np.s_[..., 1, 0, :], np.s_[..., 0, 1, :]
    assert found["significant"][forward].mean() == (tail != "less")
    assert not found["significant"][backward].any()
    assert found["surrogate_significant"][0][forward].all()
    assert not found["surrogate_significant"][1].any()
    assert (found["difference_low"][forward] > 0).all()
    assert (found["agreeing"][forward] == 4).all()
    assert (found["value_low"] <= FLOW.grid(means, 0)).all()
    assert (found["value_high"] >= FLOW.grid(means, 0)).all()


@pytest.mark.parametrize(
    ("files", "events", "within"),
    [
        ([0, 0, 0, 0], [0, 1, 0, 1], "event"),
        ([0, 1, 0, 1], [0, 1, 2, 3], "recording"),
        ([0, 0, 1, 1], [0, 1, 2, 3], "person"),
    ],
)
def test_epochs_are_exchanged_within_the_smallest_unit_that_holds_both(files, events, within):
    labels = np.array([[0, 0, 1, 1], files, events])
    assert exchange_strata(RoiSignals("a", (), np.empty(0), *labels, np.empty(0), 0))[0] == within


def test_too_few_permutations_are_warned_of(caplog):
    warn_of_too_few("Flow", StatisticsOptions(), 10, 162_288, 2)
    assert not caplog.text
    warn_of_too_few("Flow", StatisticsOptions(), 1, 1000, 2)
    assert "spans 133 of them" in caplog.text
    assert "permutations` to 39,999" in caplog.text
    warn_of_too_few("Flow", StatisticsOptions(permutations=10), 1, 1000, 2)
    assert "Nothing can be found" in caplog.text
