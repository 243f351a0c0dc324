"""Write a study's tables and settings as a study folder."""

import json
from pathlib import Path

from nraa.core.contracts import Tables, contracts
from nraa.core.faults import refusal
from nraa.core.ownership import is_litter
from nraa.settings import Settings

_MOST_CSV_ROWS = 5000
# The fleet tables already hold the rows that these make, so loading must not make them again.
_EXPANDED = ("staging.eraa_capacities", "staging.eraa_technologies")


def toml_value(value: object) -> str:
    """Return a setting's value as TOML, on one line."""
    if isinstance(value, dict):
        entries = (f"{toml_value(str(key))} = {toml_value(item)}" for key, item in value.items() if item is not None)
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def save_study(tables: Tables, settings: Settings, folder: Path) -> None:
    """Write staging tables and settings to `folder`. It stands alone: the tables hold what the sources gave.

    Raises StudyError if `folder` is a file, or is not empty.
    """
    if blocker := next((path for path in folder.parents if path.is_file()), None):
        raise refusal(str(folder), f"{blocker} is a file", "Name a new folder")
    if folder.is_file() or not all(map(is_litter, folder.glob("*"))):
        raise refusal(str(folder), "it exists already", "Name a new folder")
    folder = folder.absolute()  # Polars would take a leading `~` for the home folder
    folder.mkdir(parents=True, exist_ok=True)
    values = settings.model_dump(mode="json", exclude_defaults=True, exclude={"sources", "source_folder"})
    lines = [f"{name} = {toml_value(value)}\n" for name, value in values.items()]
    (folder / "study.toml").write_text("".join(lines), encoding="utf-8", newline="\n")
    for name, rows in tables.items():
        if name in _EXPANDED:
            continue
        path = folder / contracts()[name].table
        first = rows.head(_MOST_CSV_ROWS + 1).collect()
        if len(first) > _MOST_CSV_ROWS:
            rows.sink_parquet(path.with_suffix(".parquet"))
        elif len(first):
            first.write_csv(path.with_suffix(".csv"))
