"""Gather what befalls each resource into one entry of the account for all that fare alike."""

from collections import defaultdict
from typing import NamedTuple

from nraa.core.formats import counted
from nraa.readers.studies.account import Account, joint_entry


class Fate(NamedTuple):
    """Something that the import may do to a resource. The fields are those of an Entry."""

    outcome: str
    note: str
    is_loss: bool = False


class Notes:
    """The resources that met each fate, with their MW."""

    def __init__(self) -> None:
        self._met: dict[tuple[str, Fate], list[tuple[str, float]]] = defaultdict(list)

    def add(self, fate: Fate, noun: str, name: str, mw: float) -> None:
        """Note that the `noun`, such as "generator", of this name and size met the fate."""
        self._met[noun, fate].append((name, mw))

    def enter_in(self, account: Account) -> None:
        """Add an entry for each noun and fate. Resources that were not simply carried over are named."""
        for (noun, fate), resources in self._met.items():
            what = counted(len(resources), noun)
            account.entries.append(joint_entry(fate.outcome, what, resources, fate.note, fate.is_loss))
