import numpy as np

import nfb
from nfb.session.replay import replay
from tests.head.meg import meg_head_options
from tests.making import protocol, run_on


def test_a_meg_recording_runs_with_its_own_forward_solution(data, tmp_path):
    recording = nfb.open_recording(data / "formats/kit_meg_raw.fif")
    third = recording.duration / 3
    loaded = protocol(
        f"head={meg_head_options(data, tmp_path).model_dump_json()}",
        f"window={third}",
        f"blocks=[{{type: feedback, duration: {2.9 * third}}}]",
        "feedback.reward={type: threshold, value: 0}",
    )
    finished = run_on(tmp_path / "session", loaded, recording)
    session = nfb.SessionFolder(finished.folder)
    assert (finished.ending.status, session.layout.modality) == ("completed", "MEG")
    moments = np.sqrt(session.values())
    assert ((moments > 1e-13) & (moments < 1e-7)).all()  # A·m, as currents in a brain are
    assert finished.score > 0
    assert replay(session.path).difference is None
