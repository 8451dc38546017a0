"""Opening a recording in any of the formats that nfb reads."""

import logging
import math
from dataclasses import replace
from pathlib import Path

from nfb.acquire.files.contents import Contents, to_recording
from nfb.acquire.files.interface import Reader
from nfb.acquire.files.mne_raw import contents_of_raw
from nfb.acquire.files.stamps import RATE_CHECK_SECONDS, RATE_TOLERANCE
from nfb.acquire.options import InputOptions
from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError, did_you_mean
from nfb.plugin.choice import Choice, choose
from nfb.plugin.guard import preparing

_log = logging.getLogger(__name__)

_HEADER_OF = dict.fromkeys((".eeg", ".vmrk", ".dat"), ".vhdr") | {".fdt": ".set", ".info": ".easy"}
_SPREADSHEETS = (".xlsx", ".xls", ".ods")


def open_file(path: Path | str, options: InputOptions | None = None) -> Recording:
    """Open a recording. Where the format allows, samples are read only when they are asked for."""
    path, options = _main_file(Path(path).expanduser()), options or InputOptions()
    reader = _reader_for(path, options)
    with preparing(reader.name):
        read = reader.create().read(path, options)
        contents = read if isinstance(read, Contents) else contents_of_raw(read)
    if options.sfreq and contents.sfreq and abs(options.sfreq / contents.sfreq - 1) > 0.01:
        _log.warning(
            "%s has a rate of %g Hz by its own account, and input.sfreq overrules it with %g Hz.",
            *(path.name, contents.sfreq, options.sfreq),
        )
    recording = to_recording(contents, options, path.name)
    sfreq, measured = recording.layout.sfreq, contents.measured_sfreq
    # The shorter the recording, the more its stamps must differ to tell.
    tolerance = RATE_TOLERANCE * max(1, RATE_CHECK_SECONDS / recording.duration)
    if measured and not options.sfreq and abs(math.log(measured / sfreq)) > tolerance:
        _log.warning(
            "%s holds %.1f samples a second by its time stamps, not %g. Either it lost samples, or "
            "every frequency is off; for the latter, give the true rate as input.sfreq.",
            *(path.name, measured, sfreq),
        )
    return replace(recording, reader=reader)


def _main_file(path: Path) -> Path:
    if not path.exists():
        folder = path.parent
        beside = [file.name for file in folder.glob(f"*{path.suffix}")] if folder.is_dir() else []
        hint = f" {did_you_mean(path.name, beside)}" if beside and path.suffix else ""
        raise NfbError(f"{path} does not exist.{hint}")
    if path.is_file() and not path.stat().st_size:
        raise NfbError(f"{path} is empty.")
    suffix = _HEADER_OF.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).exists() else path


def _reader_for(path: Path, options: InputOptions) -> Choice[Reader]:
    registry, name = options.registry, path.name.lower()
    known: dict[str, tuple[str, ...]] = {}
    for one in [options.reader] if options.reader else registry.names("readers"):
        try:
            known[one] = getattr(registry.load("readers", one), "suffixes", ())
        except NfbError as error:
            if options.reader:
                raise NfbError(f"input.reader: {error}") from None
            _log.warning("%s", error)
    suited = [one for one, suffixes in known.items() if options.reader or name.endswith(suffixes)]
    if len(suited) > 1:
        raise NfbError(f"{' and '.join(suited)} can both read {path}. Choose with input.reader.")
    if path.is_dir() and not suited:
        raise NfbError(f"{path} is a folder, and not that of a session. Name a recording in it.")
    if name.endswith(_SPREADSHEETS) and not suited:
        raise NfbError(f"{path} is a spreadsheet. Save it as CSV, and open that.")
    if not suited:
        listed = ", ".join(suffix for suffixes in known.values() for suffix in suffixes)
        raise NfbError(
            f"{path} is not a kind of recording that nfb reads. It reads {listed} and session "
            "folders. A reader of your own needs --plugins DIR."
        )
    return choose("readers", suited[0], {"registry": registry})
