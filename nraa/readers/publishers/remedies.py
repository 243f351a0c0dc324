"""Remedies that several readers offer. Following one must never give a wrong series without a word."""

from collections.abc import Iterable

from nraa.core.faults import listed
from nraa.core.names import nearest

# A header for the extra column would leave the 1 of 1,250 as the reading.
SEPARATOR_IN_A_CELL = (
    "If a cell holds the separator, as 1,250 does, put quotation marks round it; "
    "only a column that is truly another needs a header"
)


def other_names(name: str, known: Iterable[str]) -> str:
    """Return the remedy for a `name` that a publisher's files lack, with the `known` names, the nearest first.

    Among publishers' names the nearest is often another thing, as DE00 is to IE00, so it is not simply recommended.
    """
    known = list(dict.fromkeys(known))
    if not known:
        return "Check the source's format and path"
    near = nearest(name, known, cutoff=0.5)
    names = listed(sorted(known, key=lambda other: other != near))
    return f"Add it, or name another only if that is the same thing; there are {names}"
