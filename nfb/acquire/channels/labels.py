"""What a channel's label says: which electrode it is, or that it is not one."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from nfb.acquire.channels.layout import Kind


def _ten_five_names() -> Iterator[str]:
    short_rows = ("Fp", "O", "OI", "I")
    plain_rows = ("AFp", "AF", "AFF", "F", "P", "PPO", "PO", "POO")
    central_rows = ("FFC", "FC", "FCC", "C", "CCP", "CP", "CPP")
    for row in short_rows + plain_rows + central_rows:
        yield f"{row}z"
        for number in range(1, 3 if row in short_rows else 11):
            letters = row.replace("C", "T") if number >= 7 else row
            yield from (f"{letters}{number}", f"{letters}{number}h")


_EARS = ("A1", "A2", "M1", "M2")
ELECTRODES = frozenset((*_ten_five_names(), *_EARS))
"""The names of the 10-05 system, with the ear lobes and mastoids."""

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8", "t1": "FT9", "t2": "FT10"}
_SPELLINGS = {name.casefold(): name for name in ELECTRODES} | _OLD_NAMES | {"o9": "I1", "o10": "I2"}
_DECORATION = re.compile(r"^(?:eeg|raw)[\s_.:-]*|[\s.]+$", re.IGNORECASE)
_DERIVATION = re.compile(r"([a-z0-9]+)\.*\s*[-:_/ ]\s*(.+)", re.IGNORECASE)
_REFERENCE = re.compile(r"ref\d?|le|re|ar|avg?|ave|car|cms|aa|eeg|([am][12][-+/]?){1,2}|[am]12")

_NOT_A_LETTER_BEFORE, _NOT_A_LETTER_AFTER = r"(?<![a-z])", r"(?![a-z])"
_NOT_ELECTRODES = (
    r"aux(iliary)?|misc|analog|digital|other|not used|bip|aib|erg|photic",
    # Motion, and the body
    r"acc(el(erometer|eration)?)?[xyz]?|gyr(o(scope)?)?[xyz]?|mag(netometer)?_?[xyz]|[xyz]_dir",
    r"quaternion|mot(ion)?|imu|ppg|optic(s|al)|pleth?|pulse|spo2|sao2|resp(iration)?|gsr|eda",
    r"temp(erature)?",
    # What the device counts, and says of itself
    r"bat(t|tery.*)?|counter|cnt|packet|package|sample|sampling|seq(uence)?|serial|index",
    r"epoch|(or|original)?time(stamps?)?|dt|sync",
    r"flags?|saturation.*|high ?bit.*|fw(buffer|clock).*|rssi",
    # The quality of the signal
    r"valid(ation)?|interpolated?|imp(edance)?|resist(ance)?|quality|(raw)?cq|eq|hsi",
    # What the vendor's software derives from it
    r"pow(er)?|psd|fft(?!\d)|delta|theta|alpha|beta[lh]?|gamma|pm|attention|meditation",
)
_KIND_WORDS: dict[Kind, str] = {
    "eog": r"[hvlr]?eog[hvlr]?|[hv]eo[lru]?|loc|roc",
    "ecg": r"e[ck]g[lr]?",
    "emg": r"emg[lr]?|chin",
    "trigger": r"trig(ger)?s?|trg|sti|stim(ulus)?|status|markers?|events?|ttl|marker(value|hard).*",
    "other": "|".join(_NOT_ELECTRODES),
}
# These stand beside a marker's value, and would give each event again.
_ABOUT_MARKERS = re.compile(
    r"(marker|event)[ _.]?(index|date|duration|time(stamp)?)|markertype", re.IGNORECASE
)
_SOCKET = re.compile(r"[A-H]\d\d?")
_KIND_PATTERNS = {
    kind: re.compile(f"{_NOT_A_LETTER_BEFORE}({words}){_NOT_A_LETTER_AFTER}")
    for kind, words in _KIND_WORDS.items()
}


def kind_in(text: str) -> Kind | None:
    """Return the kind of channel that a label or a type names, unless that is EEG or MEG."""
    if _ABOUT_MARKERS.fullmatch(text):
        return "other"
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    return next((kind for kind, pattern in _KIND_PATTERNS.items() if pattern.search(words)), None)


def electrode(label: str) -> str | None:
    """Return the 10-05 name that `label` spells, as `Fc5.` and `EEG FC5-REF` spell FC5."""
    site, reference = _split(label)
    return site if not reference or _is_reference(site, reference) else None


def electrodes(labels: Sequence[str]) -> list[str | None]:
    """Do as `electrode` does, and also see through a reference that most channels share."""
    parts = [_split(label) for label in labels]
    references = Counter(reference for site, reference in parts if site and reference)
    shared = {name for name, count in references.items() if count > max(2, len(labels) / 2)}
    return [
        site if reference in shared else electrode(label)
        for label, (site, reference) in zip(labels, parts, strict=True)
    ]


def describes(label: str, present: Collection[str | None]) -> bool:
    """Whether `label` tells something about an electrode that is present, as `SNR_Fp1` does."""
    sites = [_SPELLINGS.get(word) for word in re.split(r"[\W_]+", label.casefold())]
    return None in sites and any(site and site in present for site in sites)


def references(labels: Sequence[str]) -> set[str]:
    """Return the references that the labels of scalp electrodes name."""
    return {reference.upper() for site, reference in map(_split, labels) if site and reference}


def _split(label: str) -> tuple[str | None, str]:
    bare = _DECORATION.sub("", label.strip()).casefold()
    match = _DERIVATION.fullmatch(bare)
    return (_SPELLINGS.get(match[1]), match[2]) if match else (_SPELLINGS.get(bare), "")


def _is_reference(site: str | None, reference: str) -> bool:
    one_ear_against_the_other = site in _EARS and reference.upper() in _EARS
    return bool(_REFERENCE.fullmatch(reference)) and not one_ear_against_the_other


def biosemi_sockets(labels: Sequence[str]) -> list[int]:
    """Return the rows of A1, A2 ... A32, B1 ... in that order, if all sockets run that way."""
    rows = {label.strip().upper(): row for row, label in enumerate(labels)}
    found = []
    for socket in (f"{bundle}{pin}" for bundle in "ABCDEFGH" for pin in range(1, 33)):
        if socket not in rows:
            break
        found.append(rows[socket])
    sockets = {row for label, row in rows.items() if _SOCKET.fullmatch(label)}
    further = {labels[row].strip().upper() for row in sockets.difference(found)} - ELECTRODES
    # A1 and A2 alone are the ear lobes.
    return found if len(found) > 2 and not further else []
