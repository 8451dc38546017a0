"""The one place where bytes become text, however the editor or spreadsheet saved them."""

import codecs
import logging
from pathlib import Path

from nfb.base import code_pages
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
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path | str) -> str:
    """Read a text file as `decode` does, and name the file in whatever goes wrong."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path | str) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise NfbError(f"{path} does not exist.") from None
    except OSError as error:
        raise NfbError(f"{path} cannot be read: {error.strerror}.") from None


def checked_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise NfbError(
            f'"{name}" is not an encoding. Write one such as cp1252, cp1251, gbk, cp932 or cp949.'
        ) from None
    return name


def decode(
    content: bytes, origin: str = "the file", *, encoding: str | None = None, key: str = ""
) -> str:
    """Return the text with `\\n` line ends and no byte-order mark.

    Understands UTF-8, and UTF-16 with or without a mark. Anything else is in the code page
    `encoding`, which a user sets with `key`. Without it, the code page is told from the words and
    named in a warning, or the text is refused.
    """
    evident = _evident_encoding(content)
    try:
        text = content.decode(evident or "utf-8")
    except UnicodeDecodeError as error:
        if evident:
            raise NfbError(
                f"{origin} begins as {evident.upper()} text, but is cut short or damaged at "
                f"byte {error.start}. Save it again as UTF-8."
            ) from None
        _refuse_binary(b"\0" in content, origin)
        line = content.count(b"\n", 0, error.start) + 1
        text = _from_code_page(content, f"{origin}:{line}", encoding, key)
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


def _from_code_page(content: bytes, where: str, encoding: str | None, key: str) -> str:
    if encoding:
        text = content.decode(encoding, "replace")
        if "\ufffd" in text:
            _log.warning("%s: some letters are not %s. Check %s.", where, encoding, key)
        return text
    fitting = code_pages.fitting(content)
    if len(fitting) == 1:
        remedy = f"set {key}" if key else "save it as UTF-8"
        _log.warning(
            "%s is not UTF-8, and was read in the code page %s. If letters look wrong, %s.",
            *(where, fitting[0], remedy),
        )
        return fitting[0].decode(content)
    readings = "".join(
        f'\n  {page} gives "{page.excerpt(content)}"' for page in fitting or code_pages.COMMONEST
    )
    remedy = f"Give it as {key}" if key else "Save the file as UTF-8"
    raise NfbError(
        f"{where} is not UTF-8, and its code page cannot be told from its words. {remedy}."
        + readings
    )
