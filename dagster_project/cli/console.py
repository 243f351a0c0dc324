"""Where the commands print: results to standard output, and messages to standard error."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

results = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def show_faults(warnings: Iterable[object], errors: Iterable[object] = ()) -> None:
    """Print each warning and then each error as a message, after a coloured label."""
    for warning in warnings:
        messages.print(Text.assemble(("warning: ", "yellow"), str(warning)))
    for error in errors:
        messages.print(Text.assemble(("error: ", "red"), str(error)))
