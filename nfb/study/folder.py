"""A study on disk: its design and its subjects, and apart from them the key to the arms."""

import hashlib
import json
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from nfb.base.document import read_document
from nfb.base.errors import NfbError, did_you_mean
from nfb.base.listing import listed
from nfb.plugin.choice import Choice, choose
from nfb.plugin.registry import Registry
from nfb.record import format as files
from nfb.record.arrays import pack_arrays, read_arrays
from nfb.record.durable import replace_file
from nfb.record.folder import SessionFolder
from nfb.record.tables import text_row
from nfb.study.allocation import Arm, allocate
from nfb.study.interface import Donor, Sham

STUDY_FORMAT = 1

_DESIGN = "study.json"
_ALLOCATION = "allocation.tsv"
_LEAST_DONOR_SECONDS = 10


class Study:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).absolute()
        self.design = _read(self.folder / _DESIGN, "a study. `nfb study create` makes one")

    @classmethod
    def create(
        cls,
        folder: Path,
        n_subjects: int,
        sham: str,
        *,
        block_size: int = 4,
        donors: Sequence[Path] = (),
        control: str | None = None,
        key: Path | None = None,
        seed: int | None = None,
        plugins: Sequence[Path] = (),
    ) -> Self:
        if block_size < 2 or block_size % 2:
            raise NfbError("--block-size must be an even number, so that a block can be balanced.")
        chosen = sham_named(sham, Registry(plugins))
        for needed, given, what in (
            (chosen.plugin.needs_donors, donors, "one or more --donor sessions"),
            (chosen.plugin.needs_control, control, "a --control signal"),
        ):
            if needed != bool(given):
                raise NfbError(f"--sham {sham} {'takes' if needed else 'does not take'} {what}.")
        key_path = key.absolute() if key else folder / "key.json"
        if folder.is_file() or listed(folder) or key_path.exists():
            raise NfbError(
                f"{key_path if key_path.exists() else folder} exists. Choose a new name."
            )
        sessions = [SessionFolder(path) for path in donors]
        traces, signals = list(map(_donor_of, sessions)), list(map(_signal_of, sessions))
        secret = {"format": STUDY_FORMAT, "seed": secrets.randbits(128) if seed is None else seed}
        secret["salt"] = secrets.randbits(128)  # a short seed could be found from its digest
        folder.mkdir(parents=True, exist_ok=True)
        key_path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(key_path, json.dumps(secret).encode())
        for index, donor in enumerate(traces):
            replace_file(folder / f"donor-{index}.npz", pack_arrays(vars(donor)))
        design = {
            "format": STUDY_FORMAT,
            "id": secrets.token_hex(8),
            "created": _now(),
            "intakes": [n_subjects],
            "block_size": block_size,
            "sham": chosen.name,
            "control": control,
            "signal": signals[0] if signals else None,
            "n_donors": len(traces),
            "key": str(key_path if key else key_path.name),
            "key_sha256": _digest(secret),
            "subjects": {},
            "unblinded": None,
        }
        replace_file(folder / _DESIGN, json.dumps(design, indent=2).encode())
        return cls(folder)

    @property
    def subjects(self) -> dict[str, list[str]]:
        """The session folders of each subject, in the order of enrolment."""
        return self.design["subjects"]

    @property
    def n_places(self) -> int:
        return sum(self.design["intakes"])

    @property
    def arms(self) -> dict[str, Arm] | None:
        """Each subject's arm; None until the study is unblinded."""
        return self.design["unblinded"] and self.design["unblinded"]["arms"]

    def place_of(self, subject: str) -> int:
        """Return a subject's place in the allocation, or the next free one."""
        names = list(self.subjects)
        if subject in names:
            return names.index(subject)
        if similar := [name for name in names if _plain(name) == _plain(subject)]:
            raise NfbError(f'the study has a subject "{similar[0]}". Spell the ID the same way.')
        if len(names) >= self.n_places:
            raise NfbError(
                f'the study is full with {len(names)} subjects, and "{subject}" is new. '
                f"{did_you_mean(subject, names)} `nfb study extend` adds places."
            )
        return len(names)

    def extend(self, n_subjects: int) -> None:
        """Add places. Those that there are keep their arms."""
        if self.design["unblinded"]:
            raise NfbError(f"the study {self.folder} has been unblinded, and takes nobody more.")
        self.design["intakes"].append(n_subjects)
        self._save()

    def add_session(self, subject: str, folder: Path, signal: str) -> None:
        self.design["signal"] = self.design["signal"] or signal
        self.subjects.setdefault(subject, []).append(str(folder.absolute()))
        self._save()

    def donors(self) -> list[Donor]:
        return [self._donor(index) for index in range(self.design["n_donors"])]

    def _donor(self, index: int) -> Donor:
        stored = read_arrays(self.folder / f"donor-{index}.npz")
        return Donor(stored["signal"], stored["baseline"], float(stored["step"]))

    def secret_seed(self) -> int:
        path = self.folder / self.design["key"]
        secret = _read(path, "the study's key. Put the key back where it was")
        if _digest(secret) != self.design["key_sha256"]:
            raise NfbError(f"{path} is not the key of this study.")
        return secret["seed"]

    def secret_arms(self) -> list[Arm]:
        return allocate(self.secret_seed(), self.design["intakes"], self.design["block_size"])

    def unblind(self) -> dict[str, Arm]:
        """Put the arms on record, for good. No further session can join the study."""
        arms = dict(zip(self.subjects, self.secret_arms(), strict=False))
        self.design["unblinded"] = self.design["unblinded"] or {"date": _now(), "arms": arms}
        self._save()
        rows = [("subject", "arm"), *arms.items()]
        replace_file(self.folder / _ALLOCATION, "".join(map(text_row, rows)).encode())
        return arms

    def _save(self) -> None:
        replace_file(self.folder / _DESIGN, json.dumps(self.design, indent=2).encode())


def sham_named(name: str, registry: Registry) -> Choice[Sham]:
    registry.load("shams", name)  # here, a wrong name is an error of no protocol
    return choose("shams", name, {"registry": registry})


def arm_of(session: SessionFolder, study: Path | None = None) -> Arm | None:
    """Return a session's arm if its study has been unblinded, and None otherwise.

    The study is looked for where it was when the session ran, unless `study` says where it is.
    """
    about = session.info["study"]
    if not about or not (study or Path(about["folder"], _DESIGN).is_file()):
        return None
    found = Study(study or about["folder"])
    if found.design["id"] != about["id"]:
        return None
    return (found.arms or {}).get(session.info["subject"])


def open_study_of(subject: str, sessions: Path) -> Path | None:
    """Return the study, if it is still blinded, to which one of a subject's `sessions` belongs."""
    for path in listed(sessions, f"*/{files.INFO}"):
        with suppress(NfbError, OSError, ValueError, KeyError, TypeError):
            about = json.loads(path.read_bytes())["study"]
            if about and not (study := Study(about["folder"])).arms and subject in study.subjects:
                return study.folder
    return None


def _plain(subject: str) -> str:
    """What `P01`, `p-1` and `p1` have in common."""
    words = re.findall(r"\d+|[^\W\d_]+", subject.casefold())
    return " ".join(word.lstrip("0") for word in words)


def _signal_of(session: SessionFolder) -> str:
    return read_document(session.path / files.PROTOCOL).value["feedback"]["signal"]


def _donor_of(session: SessionFolder) -> Donor:
    if session.info["study"] and arm_of(session) != "real":
        raise NfbError(f"{session.path} is of a study, and not known to have had real feedback.")
    steps = session.steps()
    step = session.info["hop_samples"] / session.layout.sfreq
    valid, scored = np.isfinite(steps["signal"]), steps["scored"] > 0
    if (valid & scored).sum() * step < _LEAST_DONOR_SECONDS:
        raise NfbError(f"{session.path} has under {_LEAST_DONOR_SECONDS} s of feedback to yoke to.")
    signal, baseline = steps["signal"][valid & scored], session.feedback_baseline()
    return Donor(signal, baseline if len(baseline) * step > 1 else signal, step)


def _read(path: Path, what: str) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
        newer = stored["format"] > STUDY_FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise NfbError(f"{path} cannot be read as {what}.") from None
    if newer:
        raise NfbError(f"{path} was written by a newer nfb. Update nfb.")
    return stored


def _digest(secret: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(secret, sort_keys=True).encode()).hexdigest()


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
