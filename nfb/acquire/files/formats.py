"""Opening a recording in any of the formats that nfb reads."""

import logging
from pathlib import Path

from nfb.acquire.files.contents import Contents, to_recording
from nfb.acquire.files.mne_formats import read_with_mne
from nfb.acquire.files.stamps import RATE_CHECK_SECONDS, RATE_TOLERANCE
from nfb.acquire.files.text import read_text_file
from nfb.acquire.files.xdf import read_xdf
from nfb.acquire.options import InputOptions
from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError, did_you_mean

_log = logging.getLogger(__name__)

_TEXT = (".csv", ".tsv", ".txt")
_XDF = (".xdf", ".xdfz", ".xdf.gz")
_MNE = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz")
_OTHER_MNE = (".ahdr", ".cnt", ".con", ".sqd", ".ds", ".mff", ".eeg", ".nxe", ".nedf", ".cdt")
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_SPREADSHEETS = (".xlsx", ".xls", ".ods")


def open_file(path: Path | str, options: InputOptions | None = None) -> Recording:
    """Open a recording. Where the format allows, samples are read only when they are asked for."""
    path, options = _main_file(Path(path).expanduser()), options or InputOptions()
    contents = _read(path, options)
    if options.sfreq and contents.sfreq and abs(options.sfreq / contents.sfreq - 1) > 0.01:
        _log.warning(
            "%s has a rate of %g Hz by its own account, and input.sfreq overrules it with %g Hz.",
            *(path.name, contents.sfreq, options.sfreq),
        )
    recording = to_recording(contents, options, path.name)
    sfreq, measured = recording.layout.sfreq, contents.measured_sfreq
    telling = measured and not options.sfreq and recording.duration >= RATE_CHECK_SECONDS
    if telling and abs(measured / sfreq - 1) > RATE_TOLERANCE:
        _log.warning(
            "%s holds %.1f samples a second by its time stamps, not %g. Either it lost samples, or "
            "every frequency is off; for the latter, give the true rate as input.sfreq.",
            *(path.name, measured, sfreq),
        )
    return recording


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


def _read(path: Path, options: InputOptions) -> Contents:
    name = path.name.lower()
    if name.endswith(_MNE + _OTHER_MNE):
        return read_with_mne(path)
    if path.is_dir():
        raise NfbError(f"{path} is a folder, and not that of a session. Name a recording in it.")
    if name.endswith(_XDF):
        return read_xdf(path, options)
    if name.endswith(_TEXT):
        return read_text_file(path, options)
    if name.endswith(_SPREADSHEETS):
        raise NfbError(f"{path} is a spreadsheet. Save it as CSV, and open that.")
    raise NfbError(
        f"{path} is not a kind of recording that nfb reads. It reads .edf, .bdf, .gdf, .vhdr, "
        ".set, .fif, .xdf, .csv, .tsv and .txt files, and session folders."
    )
