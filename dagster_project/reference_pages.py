"""Write the manual's generated pages: those of `nraa.dictionary`, and one of the commands from their parser.

`python -m nraa.dagster_project.reference_pages docs` writes them.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from nraa import dictionary
from nraa.dagster_project.cli.main import build_parser

_INTRODUCTION = """# Commands

`nraa COMMAND --help` prints the same text. Arguments in **bold** are required.
[Files, stopping and printing](files.md) has the rules that hold for every command."""


def _commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    """Yield the parser of each command that can be run, such as `nraa run` and `nraa import pras`."""
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if not groups:
        yield parser
    for group in groups:
        for command in group.choices.values():
            yield from _commands(command)


def _as_markdown(help_text: str) -> str:
    return help_text.replace("%%", "%").replace("<", "&lt;")


def _spelling(action: argparse.Action) -> str:
    """Return an argument as it is typed, such as `STUDY` or `--format table or json`."""
    value = " or ".join(action.choices) if action.choices else str(action.metavar or action.dest.upper())
    if action.nargs in ("+", "*"):
        value += " ..."
    words = [", ".join(action.option_strings), "" if action.nargs == 0 else value]
    return " ".join(filter(None, words))


def _command_section(command: argparse.ArgumentParser) -> Iterator[str]:
    actions = [action for action in command._actions if action.dest != "help"]
    positionals = [action for action in actions if not action.option_strings]
    options = [action for action in actions if action.option_strings]
    usage = [_spelling(action) if action.required else f"[{_spelling(action)}]" for action in positionals]
    usage += [_spelling(action) for action in options if action.required]
    if not all(action.required for action in options):
        usage.append("[OPTIONS]")
    rows = [
        (dictionary.name_cell(_spelling(action), action.required), _as_markdown(action.help or ""))
        for action in positionals + options
    ]
    yield f"## {command.prog}"
    yield _as_markdown(command.description or "")
    yield f"```sh\n{command.prog} {' '.join(usage)}\n```"
    yield dictionary.markdown_table(("Argument", "Meaning"), rows)
    for group in command._action_groups:
        if group.description:
            yield f"{(group.title or '').capitalize()}: {_as_markdown(group.description)}"
    yield _as_markdown(command.epilog or "")


def _commands_page() -> Iterator[str]:
    parser = build_parser()
    yield _INTRODUCTION
    yield parser.epilog or ""
    for command in _commands(parser):
        yield from _command_section(command)


def pages() -> dict[str, str]:
    """Return the Markdown of each generated page, by its path in the manual."""
    return dictionary.pages() | {"reference/commands.md": dictionary.generated_page(_commands_page())}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(sys.argv[1], file).write_text(text, encoding="utf-8", newline="\n")
