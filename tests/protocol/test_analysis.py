import pytest

from nfb.base.errors import NfbError
from nfb.protocol.load import load_protocol, parse_protocol


def events(name, *labels):
    analysis = load_protocol(name).analysis.with_labels(labels)
    return {key: (each.events, analysis.span(key)) for key, each in analysis.conditions.items()}


@pytest.mark.parametrize("name", ["group-sddtf", "movement-sem-dtf"])
def test_a_shipped_protocol_reads_back_from_its_resolved_form(name):
    protocol = load_protocol(name)
    assert parse_protocol(protocol.to_yaml()).analysis == protocol.analysis


def test_a_label_replaces_the_events_of_its_condition_alone():
    assert events("group-sddtf", "T1=imagery") == {
        "imagery": (("T1",), (1, 4)),
        "rest": (("T0",), (1, 4)),
    }


def test_labels_with_new_names_become_the_conditions_in_their_order():
    assert list(events("group-sddtf", "T2=right", "T1=left")) == ["right", "left"]


def test_a_label_can_stand_in_for_an_event_that_several_conditions_share():
    assert events("movement-sem-dtf", "T1=tap", "a=b=tap") == {
        "after": (("T1", "a=b"), (0, 0.3)),
        "before": (("T1", "a=b"), (-0.3, 0)),
    }


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["T1"], "expected EVENT=CONDITION"),
        (["T1=imagry"], 'Did you mean "imagery"'),
        (["T0=imagery"], 'already those of "imagery"'),
        (["T0=a b", "T1=c"], "cannot be a name"),
    ],
)
def test_a_bad_label_is_refused(labels, words):
    with pytest.raises(NfbError, match=words):
        events("group-sddtf", *labels)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("epoch=[1, 0]", "earlier to a later"),
        ("flow.window=4", "flow.window: .*fit in the epoch"),
        ("power.period=[0, 2]", "power.period: .*only 1 to 4 s"),
        ("sem={paths: [a > b], band: [8, 60]}", "sem.band: .*within"),
        ("conditions.rest={events: T0, epoch: [0, 2]}", "equally long"),
        ("clean.rate=100", "below half the `rate`"),
        ("clean.ica=off", "turn `clean.ica` on"),
        ("flow.frequencies=[2, 60]", "reach past the band"),
        ("flow.bands={gamma: [40, 80]}", "not within"),
        ("flow.measure=sdtf", "sddtf"),
        ("people.pattern=S*.edf", "holds {person} once"),
        ("sem.paths=[a b]", "not two ROIs"),
        ("sem.paths=[a > a]", "to itself"),
        ("sem.paths=[a > b, A -> b]", "given twice"),
        ("sem.paths=[a > b, b > a]", "sem.paths: .*not identified"),
    ],
)
def test_a_mistake_is_named(setting, words):
    with pytest.raises(NfbError, match=words):
        load_protocol("group-sddtf", overrides=[f"analysis.{setting}"])


def test_an_analysis_must_compute_something():
    with pytest.raises(NfbError, match="nothing to compute"):
        parse_protocol("version: 1\nanalysis: {conditions: {a: 1}, power: off, evoked: false}")


def test_a_key_can_be_set_under_a_switch():
    protocol = load_protocol("group-sddtf", overrides=["analysis.clean.ica.components=7"])
    assert protocol.analysis.clean.ica.components == 7
