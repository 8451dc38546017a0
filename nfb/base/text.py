"""The one place where bytes become text, however the editor or spreadsheet saved them."""

import codecs
import logging
import re
import sys
from pathlib import Path

from nfb.base.errors import NfbError

_log = logging.getLogger(__name__)

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFFED_BYTES = 4096
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path | str) -> str:
    """Read a text file as `decode` does, and name the file in whatever goes wrong."""
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        raise NfbError(f"{path} does not exist.") from None
    except OSError as error:
        raise NfbError(f"{path} cannot be read: {error.strerror}.") from None
    return decode(content, str(path))


def decode(content: bytes, origin: str = "the file") -> str:
    """Return the text with `\\n` line ends and no byte-order mark.

    Understands UTF-8, and UTF-16 with or without a mark. Anything else is taken for a Windows
    code page; as a file does not say which, a warning names the one that was used.
    """
    encoding = _evident_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise NfbError(
                f"{origin} begins as {encoding.upper()} text, but is cut short or damaged at "
                f"byte {error.start}. Save it again as UTF-8."
            ) from None
        _refuse_binary(b"\0" in content, origin)
        text = _from_code_page(content, origin, error.start)
    _refuse_binary("\0" in text.rstrip("\0"), origin)
    text = text.replace("\ufeff", "").rstrip("\0" + _DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Digits, punctuation and Latin letters leave every other byte of UTF-16 at zero.
    head = content[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(holds_zeros: bool, origin: str) -> None:
    if holds_zeros:
        raise NfbError(f"{origin} is not a text file. Save it as plain text in UTF-8.")


def _from_code_page(content: bytes, origin: str, first_odd_byte: int) -> str:
    code_page = "mbcs" if sys.platform == "win32" else "cp1252"
    _log.warning(
        "%s:%d is not UTF-8, and was read in %s. If letters look wrong, save it as UTF-8.",
        origin,
        content.count(b"\n", 0, first_odd_byte) + 1,
        "this computer's code page" if code_page == "mbcs" else "the code page Windows-1252",
    )
    if code_page == "mbcs":  # It may have letters of two bytes, which must stay together.
        return content.decode(code_page, "replace")
    # A file that was edited in two programs is UTF-8 but for a few bytes.
    return _STRAY_BYTES.sub(
        lambda stray: stray[0].encode("utf-8", "surrogateescape").decode(code_page, "replace"),
        content.decode("utf-8", "surrogateescape"),
    )
