from pathlib import Path

import pytest

from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Event, Recording
from nfb.base.errors import NfbError
from nfb.training.labels import find_trials, parse_labels, with_labels
from tests.training.recordings import protocol


def trials(events, labels=(), blocks=()):
    options = with_labels(protocol(), parse_labels(labels), new_classes=True).classifier
    recording = Recording("a_1.edf", Layout.of_eeg(["Cz"], 100), 6000, None, tuple(events))
    return find_trials(options, recording, Path("data/a_1.edf"), blocks)


def test_events_are_taken_by_label_or_by_the_name_of_their_class():
    found = trials([Event(1, 0, "t1"), Event(2, 0, "T0"), Event(3, 0, "Right")], ["T1=Left"])
    assert [(one.onset, one.name) for one in found] == [(1, "left"), (3, "right")]


@pytest.mark.parametrize("label", ["a_1.edf", "A_1", "data/a_1.edf", "*_1.edf"])
def test_a_whole_file_can_be_a_class(label):
    (trial,) = trials([Event(1, 0, "T0")], [f"{label}=left"])
    assert (trial.duration, trial.name, trial.whole_file) == (60, "left", True)


def test_a_sessions_blocks_are_its_runs_and_can_be_chosen():
    def row(onset, label, origin, block):
        return Event(
            onset, 9 if origin == "block" else 1, label, {"origin": origin, "block": block}
        )

    events = [row(0, "left", "block", "left"), row(1, "left", "cue", "left")]
    events += [row(10, "right", "block", "right"), row(11, "left", "note", "right")]
    assert [(one.onset, one.name) for one in trials(events)] == [(1, "left"), (10, "right")]
    assert len({one.run for one in trials(events)}) == 2
    assert [one.onset for one in trials(events, blocks=["right"])] == [10]


def test_labels_of_other_classes_replace_the_protocols():
    changed = with_labels(protocol(), {"T1": "fists", "T2": "feet"}, new_classes=True)
    assert changed.classifier.outputs == ["p.fists", "p.feet"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([], r"Its events are: T1 \(1\)\. Give events a class with --label"),
        (["T1"], "write EVENT=CLASS"),
        (["T1=left", "T1=right"], "two classes"),
        (["T1=lefft", "T2=right"], 'no class "lefft"'),
        (["T1=up"], 'no class "up"'),
        (["T1=a b", "T2=c"], "cannot be a name"),
        (["a_1=left", "*.edf=right"], "several classes"),
    ],
)
def test_mistakes_are_named(labels, message):
    with pytest.raises(NfbError, match=message):
        trials([Event(1, 0, "T1")], labels)
