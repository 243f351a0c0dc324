"""Where the commands print: results to standard output, and messages to standard error."""

import os
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from nraa.core.abridging import abridge

results = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def _show(label: str, colour: str, faults: list[object]) -> None:
    shown, rest = (list(map(str, faults)), "") if os.environ.get("NRAA_ALL_FAULTS") else abridge(faults)
    if rest:
        shown.append(f"and {rest}. To list them all, set the environment variable NRAA_ALL_FAULTS=1.")
    for text in shown:
        messages.print(Text.assemble((f"{label}: ", colour), text))


def show_faults(warnings: Iterable[object], errors: Iterable[object] = ()) -> None:
    """Print the warnings and then the errors as messages, each after a coloured label. Many are abridged."""
    _show("warning", "yellow", list(warnings))
    _show("error", "red", list(errors))
