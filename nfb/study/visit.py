"""One subject's session within a study."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nfb.arrays import Values
from nfb.base.errors import NfbError
from nfb.feedback.substitute import Substitute
from nfb.plugin.choice import Choice
from nfb.protocol.model import Protocol
from nfb.record.folder import SessionFolder
from nfb.stimulus.plan import StagePlan
from nfb.study.folder import Study, sham_named
from nfb.study.interface import Sham, ShamSetup
from nfb.study.sham import Blind

log = logging.getLogger(__name__)


class Visit:
    """Whatever it checks or says is the same in both arms."""

    def __init__(self, study: Study, subject: str, number: int | None = None) -> None:
        """`number` counts the subject's earlier sessions; without it, this is their next one."""
        if number is None and study.design["unblinded"]:
            raise NfbError(
                f"the study {study.folder} has been unblinded, and takes no more sessions."
            )
        self._study, self._subject = study, subject
        self._place = study.place_of(subject)
        self._number = len(study.subjects.get(subject, ())) if number is None else number
        arms = study.secret_arms()
        self._is_sham = arms[self._place] == "sham"
        self._place_in_arm = arms[: self._place].count(arms[self._place])

    def substitute(self, protocol: Protocol) -> Substitute:
        if protocol.feedback is None:
            raise NfbError("a study needs a protocol with feedback.")
        donors = self._study.donors()  # all, or a damaged file would tell whose turn it is
        donor = donors[(self._place_in_arm + self._number) % len(donors)] if donors else None
        seed = (self._study.secret_seed() % 2**32, self._place, self._number)
        setup, control = ShamSetup(protocol.step, seed, donor), self._study.design["control"]
        return Blind(
            self.sham(protocol), setup, control, protocol.feedback.smoothing, self._is_sham
        )

    def sham(self, protocol: Protocol) -> Choice[Sham]:
        return sham_named(self._study.design["sham"], protocol.sources.registry)

    def check(self, protocol: Protocol, plan: StagePlan, signal_inputs: set[str]) -> None:
        if plan.inputs:
            raise NfbError(
                f"{plan.name_of_display()} draws the participant's own values, so it cannot show "
                "sham feedback. Choose another display."
            )
        if protocol.classifier and signal_inputs & set(protocol.classifier.outputs):
            raise NfbError("sham is matched to a baseline, and class probabilities have none.")
        usual = self._study.design["signal"]
        if usual and protocol.feedback and usual.split() != protocol.feedback.signal.split():
            log.warning(
                "This study trains %s, and this protocol trains %s. Is it the right one?",
                *(usual, protocol.feedback.signal),
            )

    def enrol(self, folder: Path, protocol: Protocol, trained: set[str]) -> dict[str, Any]:
        """Enter the session in the study, and return what session.json says of it."""
        study = self._study = Study(self._study.folder)  # another machine may have enrolled since
        if study.place_of(self._subject) != self._place:
            raise NfbError("another subject has just joined the study. Start this session again.")
        assert protocol.feedback
        study.add_session(self._subject, folder, protocol.feedback.signal)
        which = f"the subject's session {self._number + 1}" if self._number else "a NEW subject"
        log.info("In the blinded study, this is %s.", which)
        return {
            "id": study.design["id"],
            "folder": str(study.folder),
            "number": self._number,
            "sham": study.design["sham"],
            "trained": sorted(trained),
        }


def recorded_substitute(
    session: SessionFolder, protocol: Protocol, study: Path | None
) -> Substitute | None:
    """Return what stood between a stored session's own signal and its feedback, if anything did."""
    about = session.info["study"]
    if not about:
        return None
    if study is None:
        return _AsRecorded(session)
    opened = Study(study)
    if opened.design["id"] != about["id"]:
        raise NfbError(f"{session.path} is not a session of the study {study}.")
    return Visit(opened, session.info["subject"], about["number"]).substitute(protocol)


class _AsRecorded(Substitute):
    def __init__(self, session: SessionFolder) -> None:
        steps = session.steps()
        self._signal = dict(zip(steps["sample"].tolist(), steps["signal"].tolist(), strict=True))
        self._trained: list[str] = session.info["study"].get("trained", [])

    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        return self._trained  # artifacts were judged by the sham's outputs too

    def signal(self, sample: int, own: float, values: Values, scoring: bool) -> float:
        return self._signal.get(sample, math.nan)
