"""The manual's reference pages of tables, settings and input rules, from the descriptions that the code has of them."""

import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from nraa.core.contracts import Column, Contract, layer_contracts
from nraa.settings import Settings
from nraa.study.rules.ordered import RULES, Rule

_GENERATED = "<!-- Written by `make docs`. Edit the descriptions in the code or the contracts instead. -->"
_INPUTS = """# Input tables

A study has one file for each table that it uses, named after the table; see [Write a study](../guides/study.md).
Each is `staging.<name>` in the warehouse. Columns in **bold** are required. A blank optional cell takes the default
shown. The [glossary](../glossary.md) explains the abbreviations."""
_OUTPUTS = """# Data dictionary

The warehouse's computed tables. The `staging` layer holds the [input tables](input-tables.md). The same descriptions
are comments in the warehouse: `SELECT * FROM duckdb_columns()`. Columns in **bold** are never null.
The [glossary](../glossary.md) explains the abbreviations."""
_SETTINGS = """# Settings

The keys of `study.toml`. `--set KEY=VALUE` overrides one for a run. Keys in **bold** are required.
The [glossary](../glossary.md) explains the abbreviations."""
_RULES = """# Input rules

Once each cell has been read and checked, a study is held to these rules, in this order. A rule gives errors, which stop
a run, or warnings, which change nothing. [Write a study](../guides/study.md#check-it) says how to act on them."""


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table, with each cell on one line."""
    cells = [[" ".join(str(cell).split()).replace("|", r"\|") for cell in row] for row in (header, *rows)]
    return "\n".join("| " + " | ".join(row) + " |" for row in (cells[0], ["---"] * len(header), *cells[1:]))


def name_cell(name: str, required: bool) -> str:
    """Return a name as code, and in bold if it is required."""
    return f"**`{name}`**" if required else f"`{name}`"


def _column_row(column: Column) -> tuple[str, ...]:
    bounds = {"over": column.above, "from": column.min, "up to": column.max, "default": column.default}
    words = [f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None]
    allowed = ", ".join([*(f"`{choice}`" for choice in column.choices or ()), *words])
    return name_cell(column.name, not column.optional), column.type, column.unit or "", allowed, column.description


def _tables_page(introduction: str, titled: dict[str, Contract]) -> Iterator[str]:
    """Yield the paragraphs of a page with a section for each contract, under its title."""
    yield introduction
    yield ", ".join(f"[{title}](#{title.replace('.', '')})" for title in titled)
    for title, contract in titled.items():
        grain = ", ".join(f"`{name}`" for name in contract.grain)
        yield f"## {title}\n\n{contract.description} One row for each {grain}."
        rows = map(_column_row, contract.columns.values())
        yield markdown_table(("Column", "Type", "Unit", "Values", "Meaning"), rows)


def _find_in_schema(schema: Any, key: str) -> Iterator[Any]:
    """Yield every value of `key` in a JSON schema, at any depth."""
    if isinstance(schema, dict):
        if key in schema:
            yield schema[key]
        yield from _find_in_schema(list(schema.values()), key)
    elif isinstance(schema, list):
        for part in schema:
            yield from _find_in_schema(part, key)


def _settings_table(section: dict[str, Any], first: Sequence[str] = ()) -> str:
    """Return a table of the settings in one section of the schema, with those named in `first` at the top."""
    rows = []
    for name, field in sorted(section["properties"].items(), key=lambda item: item[0] not in first):
        default = field.get("default")
        shown = "" if default in (None, [], {}, "") else f"`{json.dumps(default)}`"
        meaning = [field.get("description", "")]
        if choices := [f"`{choice}`" for enum in _find_in_schema(field, "enum") for choice in enum]:
            meaning.append(f"Choices: {', '.join(choices)}.")
        for reference in _find_in_schema(field, "$ref"):
            title = reference.rpartition("/")[2]
            meaning.append(f"See [{title}](#{title.lower()}).")
        rows.append((name_cell(name, name in section.get("required", ())), shown, " ".join(meaning)))
    return markdown_table(("Key", "Default", "Meaning"), rows)


def _settings_page() -> Iterator[str]:
    schema = Settings.model_json_schema()
    yield _SETTINGS
    yield _settings_table(schema, first=list(Settings.__annotations__))
    for name, section in schema.get("$defs", {}).items():
        yield from (f"## {name}", section.get("description", ""), _settings_table(section))


def _thresholds(rule: Rule) -> str:
    """Return what follows the first line of a warning's docstring. For other rules that is a note on the code."""
    return (inspect.getdoc(rule.check) or "").partition("\n")[2].strip() if rule.only_warns else ""


def _rules_page() -> Iterator[str]:
    """Yield a table of every rule, then a section for each rule whose docstring gives its thresholds."""
    details = {rule.name: _thresholds(rule) for rule in RULES}
    names = {name: f"[`{name}`](#{name})" if text else f"`{name}`" for name, text in details.items()}
    rows = [(names[rule.name], f"`{rule.table}`", rule.description) for rule in RULES]
    yield _RULES
    yield markdown_table(("Rule", "Mainly guards", "What must hold"), rows)
    yield from (f"## {name}\n\n{text}" for name, text in details.items() if text)


def generated_page(paragraphs: Iterable[str]) -> str:
    """Return a page of the paragraphs that are not empty, under a warning not to edit it."""
    return "\n\n".join([_GENERATED, *filter(None, paragraphs)]) + "\n"


def pages() -> dict[str, str]:
    """Return the Markdown of each generated page, by its path in the manual."""
    computed = [contract for layer in ("mart", "results", "model", "meta") for contract in layer_contracts(layer)]
    parts = {
        "reference/input-tables.md": _tables_page(
            _INPUTS, {contract.table: contract for contract in layer_contracts("staging")}
        ),
        "reference/data-dictionary.md": _tables_page(_OUTPUTS, {contract.name: contract for contract in computed}),
        "reference/settings.md": _settings_page(),
        "reference/input-rules.md": _rules_page(),
    }
    return {name: generated_page(paragraphs) for name, paragraphs in parts.items()}
