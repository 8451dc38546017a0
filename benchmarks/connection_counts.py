"""The report's ratio of connection counts, with and without a simulated coupling, and on people."""

import argparse
import logging
import tempfile
from pathlib import Path

from nfb.acquire.feed import Feed
from nfb.acquire.file_feed import FileFeed
from nfb.protocol.load import load_protocol
from nfb.protocol.model import Protocol
from nfb.record.open import open_recording
from nfb.report.page import p_value
from nfb.report.session.conditions import Around
from nfb.report.session.session_data import SessionData
from nfb.report.session.trials import LEAKAGE_COLUMNS, count_connections, ratio_text
from nfb.session.observer import Observer
from nfb.session.run import run_session
from nfb.session.simulation import Performer
from nfb.simulate.feed import SimulatedFeed
from nfb.simulate.participant import SimulatedParticipant

FIST_RUNS = [f"S00{subject}R{run:02d}" for subject in (1, 2) for run in (3, 7, 11)]


def print_row(
    name: str, protocol: Protocol, feed: Feed, *observers: Observer, around: Around | None = None
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run_session(protocol, feed, "benchmark", out=Path(scratch), observers=observers)
        (counted,) = count_connections(SessionData(scratch, around=around))
    found = counted.first
    means = f"{found.reference.mean():.3f} | {found.test.mean():.3f}"
    result = f"{ratio_text(found)} | {p_value(found.estimate.p_greater)}"
    null = " | ".join(counted.leakage_cells(counted.threshold))
    which = f"{name} | {counted.threshold:.2f} | {len(found.test)}"
    print(f"| {which} | {means} | {result} | {null} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--eegmmidb", type=Path, help="a folder with S001R03.edf and the like")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    columns = ["Session", "Threshold", "Trials", "Reference", "Test", "Ratio", "p"]
    print(f"| {' | '.join([*columns, *LEAKAGE_COLUMNS])} |\n{'|---' * 9}|")
    for task in ("faces", "finger", "working-memory"):
        protocol = load_protocol(task, overrides=[f"seed={arguments.seed}"])
        for couplings in (True, False):
            participant = SimulatedParticipant(seed=arguments.seed, couplings=couplings)
            name = f"Simulated {task}, {'coupled' if couplings else 'not coupled'}"
            print_row(name, protocol, SimulatedFeed(participant, False), Performer(participant))
    protocol = load_protocol(
        "finger",
        overrides=["blocks=[{type: rest, duration: 120}]", "features.motor.threshold=auto"],
    )
    for run in FIST_RUNS if arguments.eegmmidb else ():
        recording = open_recording(arguments.eegmmidb / f"{run}.edf", protocol.input)
        print_row(run, protocol, FileFeed(recording, False), around=Around(("T1", "T2")))


if __name__ == "__main__":
    main()
