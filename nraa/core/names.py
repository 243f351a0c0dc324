"""Names as people type them: any letter case, stray spaces, small slips."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from nraa.core.faults import listed

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def tidy(name: str) -> str:
    """Return `name` with single spaces, no invisible characters, and accents in one form."""
    return " ".join(unicodedata.normalize("NFC", name).translate(_INVISIBLE).split())


def normalise_name(name: str) -> str:
    """Return the form in which names are compared: tidied, and in one letter case."""
    return tidy(name).casefold()


@lru_cache(maxsize=4096)  # finding a header asks about the same cells many times
def identifier(name: str) -> str:
    """Return a header, file name or setting in its standard spelling: `Capacity (MW)` is `capacity_mw`."""
    return re.sub(r"[\s_\-()\[\]]+", "_", normalise_name(name)).strip("_")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the `known` name most like `name`, or None if none is as similar as `cutoff`, from 0 to 1."""
    by_folded = {normalise_name(candidate): candidate for candidate in known}
    matches = difflib.get_close_matches(normalise_name(name)[:200], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return the start of a remedy for an unknown `name`: the nearest `known` one, or else a list of them."""
    known = list(known)
    match = nearest(name, known, cutoff=0.5)
    return f"Use the nearest name, '{match}'" if match else f"Use one of: {listed(known) or '(there are none)'}"
