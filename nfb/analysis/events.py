"""The events that epochs can be locked to: a recording's own, EMG onsets, and whole files."""

from fnmatch import fnmatchcase

import numpy as np

from nfb.acquire.recording import Event, Recording
from nfb.base.errors import NfbError, match_name
from nfb.numerics.onsets import emg_onsets
from nfb.protocol.analysis import WHOLE_FILE, AnalysisOptions

_EMG = "emg"
_ANSWER_SECONDS = (-0.2, 2.0)  # a paced movement may begin just before its cue


def events_of(recording: Recording, analysis: AnalysisOptions) -> list[Event]:
    # A session's block may have the name of the trials within it.
    events = [event for event in recording.events if event.columns.get("origin") != "block"]
    if analysis.emg:
        events += _muscle_events(recording, analysis.emg, events)
    for name, condition in analysis.conditions.items():
        start, stop = analysis.span(name)
        for label in condition.events:
            pattern = label.removeprefix(WHOLE_FILE)
            if pattern != label and fnmatchcase(recording.name.casefold(), pattern.casefold()):
                count = int(recording.duration / (stop - start))
                events += [Event(n * (stop - start) - start, 0.0, label) for n in range(count)]
    return events


def _muscle_events(recording: Recording, channel: str, cues: list[Event]) -> list[Event]:
    rows = {one.name: row for row, one in enumerate(recording.layout.channels)}
    rows |= {one.label: row for row, one in enumerate(recording.layout.channels)}
    try:
        row = rows[match_name(channel, rows, "channel")]
        onsets = emg_onsets(recording.read(0, recording.n_samples)[row], recording.layout.sfreq)
    except NfbError as error:
        raise NfbError(f"`analysis.emg`, in {recording.name}: {error}") from None
    events = [Event(onset, 0.0, _EMG) for onset in onsets.tolist()]
    for label in dict.fromkeys(cue.label for cue in cues):
        times = np.array([cue.onset for cue in cues if cue.label == label])
        first, stop = (np.searchsorted(onsets, times + edge) for edge in _ANSWER_SECONDS)
        answers = onsets[np.unique(first[first < stop])]
        events += [Event(onset, 0.0, f"{_EMG}_{label}") for onset in answers.tolist()]
    return events
