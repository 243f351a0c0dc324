"""Gather the parts of a study that share a fate into one entry of the account."""

from collections import defaultdict
from dataclasses import dataclass

from nraa.readers.studies.account import Account, joint_entry


@dataclass(frozen=True)
class Fate:
    """What becomes of one kind of thing. In `what`, `{n}` stands for the count, and `{s}` for a plural's ending."""

    outcome: str
    what: str
    note: str = ""
    is_loss: bool = False


class Tally:
    """The names and MW of the things that have met each fate."""

    def __init__(self) -> None:
        self._things: dict[Fate, list[tuple[str, float | None]]] = defaultdict(list)

    def add(self, fate: Fate, name: str, mw: float | None = None) -> None:
        """Note that the thing called `name` has met `fate`."""
        self._things[fate].append((name, mw))

    def add_once(self, fate: Fate, name: str) -> None:
        """Note it likewise, unless that has been done."""
        if (name, None) not in self._things[fate]:
            self.add(fate, name)

    def enter_in(self, account: Account) -> None:
        """Add an entry for each fate. It names the first few things, unless they were carried over."""
        for fate, things in self._things.items():
            what = fate.what.format(n=f"{len(things):,}", s="s" if len(things) > 1 else "")
            account.entries.append(joint_entry(fate.outcome, what, things, fate.note, fate.is_loss))
