"""How closely onsets keep to their plan, in a real window, over 50 trials of each kind.

Onsets are the times that the record gets: of the flip, or of the sound at the device's output.
The delay from there to light or sound can only be measured with a photodiode or a microphone.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from nfb.base.errors import NfbError
from nfb.plugin.choice import choose
from nfb.stimulus.headless import HeadlessStage
from nfb.stimulus.options import ScreenOptions
from nfb.stimulus.plan import StagePlan
from nfb.stimulus.stage import BlockEnded, Closed, CueBegan, Stage
from nfb.stimulus.window_stage import WindowStage


def blocks(trials: int, scale: float) -> dict[str, dict]:
    shared = {"trials": trials, "instructions": "", "lead_in": 3 * scale}
    return {
        "faces": {"type": "faces", "shown": scale, "blank": 5 * scale, "question": "", **shared},
        "finger": {"type": "finger", "interval": 5 * scale, "movement": scale / 2, **shared},
    }


def onsets(stage: Stage) -> np.ndarray:
    """Play the block, and return each stimulus's seconds from the block's first frame."""
    stage.begin(0, 0.0)
    began = []
    while True:
        for report in stage.poll(np.inf):
            if isinstance(report, Closed):
                raise NfbError(report.reason)
            if isinstance(report, CueBegan):
                began.append(report)
            if isinstance(report, BlockEnded):
                return np.array([cue.time for cue in began if cue.trial_type]) - began[0].time
        time.sleep(0.02)


def measure(name: str, block: dict, screen: ScreenOptions) -> bool:
    plan = StagePlan((choose("paradigms", block),), screen=screen)
    stage = WindowStage(plan)
    try:
        stage.wait_until_ready()
        actual = onsets(stage)
    finally:
        stage.close()
    planned = onsets(HeadlessStage(plan))
    errors_ms = 1e3 * (actual - planned)
    drift_ms = np.polyfit(planned, errors_ms, 1)[0] * planned[-1]
    figures = stage.figures()
    frame_ms = 1e3 / figures["refresh_hz"]
    within = np.abs(errors_ms) <= frame_ms
    print(
        f"{name}: {within.sum()} of {len(within)} onsets within one frame ({frame_ms:.1f} ms, "
        f"{'with' if figures['vsync'] else 'no'} vsync); error median "
        f"{np.median(np.abs(errors_ms)):.1f} ms, largest {np.abs(errors_ms).max():.1f} ms; drift "
        f"{drift_ms:+.1f} ms over {planned[-1]:.0f} s; {figures['dropped_frames']} frames dropped"
    )
    return bool(within.all() and abs(drift_ms) < frame_ms / 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--scale", type=float, default=1.0, help="shortens every published time")
    parser.add_argument("--full-screen", action="store_true")
    parser.add_argument("--dummy-sound", action="store_true", help="play into ALSA's null device")
    arguments = parser.parse_args()
    if arguments.dummy_sound:
        home = tempfile.TemporaryDirectory()
        Path(home.name, ".asoundrc").write_text("pcm.!default { type null }\n")
        os.environ["HOME"] = home.name
    passed = True
    for name, block in blocks(arguments.trials, arguments.scale).items():
        try:
            passed &= measure(name, block, ScreenOptions(full_screen=arguments.full_screen))
        except NfbError as error:
            print(f"{name}: not measured: {error}")
            passed = False
    raise SystemExit(0 if passed else 1)


if __name__ == "__main__":
    main()
