"""What a run prints as it ends: one screen, after the full tables if they are asked for."""

from collections.abc import Iterator, Sequence
from itertools import chain

from rich.console import Console
from rich.text import Text

from nraa.core.contracts import Tables
from nraa.dagster_project.cli.next_steps import Step
from nraa.dagster_project.cli.verdict_layouts import Entry, VerdictLayouts
from nraa.report import outcomes
from nraa.report.headline import headline
from nraa.report.summary import greedy_words, summary

INPUTS = (*outcomes.INPUTS, "mart.controlled_adequacy")

_USUAL_ROWS = 24  # the screen that is assumed where the output goes to a file
_PROMPT_ROWS = 1
_INDENT = "  "


def print_tables(console: Console, name: str, tables: Tables) -> None:
    """Print every region's indicators in every case, for the study `name`. `tables` has those in INPUTS."""
    horizon_h = tables["model.cases"].collect()["horizon_h"][0]
    adequacy, surplus = tables["mart.adequacy"].collect(), tables["mart.surplus_deficit"].collect()
    parts = [*summary(name, adequacy, horizon_h, surplus), *greedy_words(tables["mart.greedy_adequacy"].collect())]
    controlled = tables["mart.controlled_adequacy"].collect()
    if len(controlled):
        parts += summary(f"{name}, by {controlled['variance_reduction'][0].replace('_', ' ')}", controlled, horizon_h)
    for part in parts:
        console.print(part)


def _wrapped(console: Console, text: Text, indent: str = "") -> list[Text]:
    """Return the text broken between words, with `indent` before all lines but the first."""
    first, *later = text.wrap(console, max(console.width - len(indent), 1))
    lines = [first, *(Text(indent) + line for line in later)]
    for line in lines:
        line.rstrip()
    return lines


def _entry_lines(console: Console, entries: Sequence[Entry]) -> list[Text]:
    texts = (Text(" ").join(filter(None, [Text(lead, colour), Text(rest)])) for lead, rest, colour in entries)
    return [line for text in texts for line in _wrapped(console, text, _INDENT)]


def _step_lines(console: Console, steps: Sequence[Step]) -> list[Text]:
    """Return the steps, each with its purpose as a shell's comment if there is room for those."""
    if not steps:
        return []
    width = max(len(step.command) for step in steps)
    lines = [Text.assemble(_INDENT, step.command.ljust(width), (f"  # {step.purpose}", "dim")) for step in steps]
    if any(line.cell_len > console.width for line in lines):
        lines = [Text(_INDENT + step.command) for step in steps]
    return [Text("Try next:"), *lines]


def _rows(console: Console, lines: Sequence[Text]) -> int:
    """Return the rows that the lines take. The terminal folds a long path or command, which can then be copied."""
    return sum(max(-(-line.cell_len // console.width), 1) for line in lines)


def _screens(
    console: Console, top: list[Text], layouts: VerdictLayouts, facts: list[Text], steps: Sequence[Step]
) -> Iterator[list[Text]]:
    """Yield the screen at ever shorter lengths. Suggestions give way before any region's name does."""
    blank = [Text()]
    lines: list[Text] = []
    for entries in layouts.whole():
        lines = _entry_lines(console, entries)
        for shown in (steps, steps[:2]):
            yield blank + top + (blank + lines if lines else []) + blank + facts + _step_lines(console, shown)
    for shortest in chain([lines], (_entry_lines(console, entries) for entries in layouts.cut())):
        yield top + shortest + facts + _step_lines(console, steps[:1])


def print_closing_screen(
    console: Console, name: str, tables: Tables, warnings: int, facts: Sequence[str], steps: Sequence[Step]
) -> None:
    """Print the verdict on the study `name`, then `facts` and `steps`, in as much detail as fits on one screen.

    `tables` has those in INPUTS. `warnings` is how many the run has printed, which may have scrolled away.
    """
    found = outcomes.Outcomes(tables)
    title = f"{name} (synthetic data)" if found.rows["synthetic"].any() else name
    top = _wrapped(console, Text(title, "bold")) + _wrapped(console, Text(headline(found)))

    notes = []
    if len(controlled := tables["mart.controlled_adequacy"].collect()):
        method = controlled["variance_reduction"][0].replace("_", " ")
        notes += _wrapped(console, Text(f"These are plain means. The full tables add the figures by {method}."))
    if warnings:
        words = "1 warning is above. Read it" if warnings == 1 else f"{warnings:,} warnings are above. Read them"
        notes += _wrapped(console, Text(f"{words} before you rely on these figures.", "yellow"))

    room = (console.height if console.is_terminal else _USUAL_ROWS) - _PROMPT_ROWS
    screen: list[Text] = []
    for screen in _screens(console, top, VerdictLayouts(found), [*notes, *map(Text, facts)], steps):
        if _rows(console, screen) <= room:
            break
    console.print(*screen, sep="\n", soft_wrap=True)
