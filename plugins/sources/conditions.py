"""Finds the two conditions among the blocks and events of a calibration."""

from collections import defaultdict
from collections.abc import Sequence

from nfb import Event, NfbError
from nfb.params import match_name

_SAME_WITHIN = 0.1  # of an event's length


def two_conditions(
    events: Sequence[Event], seconds: float, named: Sequence[str] | None, shortest: float
) -> list[str]:
    """Return the labels to tell apart in the first `seconds`, or refuse to guess them."""
    lasting = [
        event
        for event in events
        if min(event.onset + event.duration, seconds) - max(event.onset, 0) >= shortest
    ]
    labels = [event.label for event in lasting]
    if named:
        what = f"block or event of {shortest:g} s or more in the calibration named"
        labels = [match_name(name, dict.fromkeys(labels), what, key="conditions") for name in named]
    else:
        holders = _holders(lasting)
        labels = [label for label in labels if label not in holders]
    labels = list(dict.fromkeys(labels))
    if len(labels) != 2:
        remedy = "Give the baseline two blocks of different names, or an `eyes` block."
        if len(labels) > 2:
            remedy = f"Name two of them, as in `conditions: [{labels[-2]}, {labels[-1]}]`."
        found = ", ".join(labels) or "none"
        raise NfbError(
            f"cspvarica needs two conditions, and has {found}. {remedy}", key="conditions"
        )
    return labels


def _holders(events: Sequence[Event]) -> set[str]:
    """Return the labels that only hold others, as a block holds its cues.

    A block with one cue is one stretch under two names. The name that covers less is kept.
    """
    covered: dict[str, float] = defaultdict(float)
    for event in events:
        covered[event.label] += event.duration

    def holds(outer: Event, inner: Event) -> bool:
        slack = _SAME_WITHIN * outer.duration
        if inner.duration < outer.duration - slack:
            return outer.onset < inner.onset + inner.duration / 2 < outer.onset + outer.duration
        same = max(abs(inner.onset - outer.onset), inner.duration - outer.duration) <= slack
        return same and (covered[inner.label], inner.label) < (covered[outer.label], outer.label)

    return {outer.label for outer in events if any(holds(outer, inner) for inner in events)}
