"""Keep a message short, however many faults there are and however long each is."""

import re
from collections import Counter
from collections.abc import Sequence

from nraa.core.faults import Fault, listed

_MOST_FAULTS = 25
_MOST_OF_A_KIND = 5
_MOST_CHARACTERS = 900
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|\d[\d,.]*")


def _kind(fault: object) -> object:
    """Return what faults share if they differ only in their row, and in the names and numbers that they quote."""
    if isinstance(fault, Fault):
        return fault.file, fault.column, _PARTICULARS.sub("", fault.problem)
    return _PARTICULARS.sub("", str(fault))


def _shortened(text: str) -> str:
    """Cut out the middle of a long text. The place is at its start, and the remedy at its end."""
    half = _MOST_CHARACTERS // 2
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:half]} [...] {text[-half:]}"


def abridge(faults: Sequence[object]) -> tuple[list[str], str]:
    """Return the text of the faults to show, in their order, and a phrase that counts the rest, or "" if none is left.

    Where there are too many, the first of each kind is shown before the second of any, so that one fault on a thousand
    rows hides no other.
    """
    seen: Counter[object] = Counter()
    ranks = []  # each fault's place among those of its kind
    for kind in map(_kind, faults):
        seen[kind] += 1
        ranks.append(seen[kind])
    shown = set(range(len(faults)))
    if len(faults) > _MOST_FAULTS:
        candidates = [position for position, rank in enumerate(ranks) if rank <= _MOST_OF_A_KIND]
        shown = set(sorted(candidates, key=ranks.__getitem__)[:_MOST_FAULTS])
    texts = [_shortened(str(faults[position])) for position in sorted(shown)]
    rest = [fault for position, fault in enumerate(faults) if position not in shown]
    if not rest:
        return texts, ""
    files = dict.fromkeys(fault.file for fault in rest if isinstance(fault, Fault))
    return texts, f"{len(rest):,} more" + (f", in {listed(files)}" if files else "")
