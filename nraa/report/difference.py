"""What changed between two assessments, as the sections of a page."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import polars as pl

from nraa.analysis.diff.attribution import AFTER, BEFORE
from nraa.analysis.what_if.estimates import AREA
from nraa.core.chart_style import BLUE, GREEN, GREY, RED
from nraa.core.faults import listed
from nraa.core.formats import counted, rounded, signed, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import case_title
from nraa.report.blocks import (
    Blocks,
    Charts,
    Columns,
    PageTable,
    Panel,
    Row,
    Section,
    Text,
    table_of,
    too_few_mark,
    too_few_note,
)

_ROWS_OF_A_TABLE = 12
_BAR_WIDTH = 24


def _inputs(changes: pl.DataFrame) -> Blocks:
    """Yield a table of the inputs that differ, with the first few changes of each input table."""
    if changes.is_empty():
        yield Text("No setting or input differs.")
        return
    rows = []
    for of_table in changes.partition_by("table"):
        for number, row in enumerate(of_table.head(_ROWS_OF_A_TABLE).iter_rows(named=True)):
            what = (row["column"] or row["change"]) + (f", {row['rows']:,} rows" if row["rows"] > 1 else "")
            table = row["table"] if number == 0 else ""
            rows.append([table, row["item"], what, row["before"] or "", row["after"] or ""])
        if len(of_table) > _ROWS_OF_A_TABLE:
            rows.append(["", f"and {len(of_table) - _ROWS_OF_A_TABLE:,} more", "", "", ""])
    yield PageTable("Inputs that differ", ["Table", "Item", "Change", "Before", "After"], rows, labels=5)


def _indicator(rows: pl.DataFrame, caption: str, name: str, unit: str) -> Blocks:
    """Yield a table of the cases in which the indicator `name` has moved, if it has in any."""
    value = "exact_surplus_mw" if name == "surplus" else f"{name}_{unit}"
    error, change = f"{name}_se_{unit}", f"{name}_change_{unit}"
    show = whole_mw if unit == "mw" else with_error
    show_change = whole_mw if unit == "mw" else signed
    needed = [f"{part}_samples_needed" for part in (f"base_{name}", name, f"{name}_change")]

    def marked(show: Callable[[Row], str], column: str) -> Callable[[Row], str]:
        return lambda row: f"{show(row)} {too_few_mark(row, column)}".strip()

    columns: Columns = {
        "Case": case_title,
        "Before": marked(lambda row: show(row[f"base_{value}"], row[f"base_{error}"]), needed[0]),
        "After": marked(lambda row: show(row[value], row[error]), needed[1]),
        "Change": marked(lambda row: show_change(row[change], row[f"{name}_change_se_{unit}"]), needed[2]),
        "Beyond noise": lambda row: {True: "yes", False: "no", None: "unknown"}[row[f"{name}_beyond_noise"]],
    }
    moved = rows.filter(pl.col(change) != 0)
    yield from table_of(caption, moved, columns)
    yield from too_few_note(moved, *needed)


def _indicators(rows: pl.DataFrame, unmatched: pl.DataFrame) -> Blocks:
    """Yield the verdicts and indicators that moved, and the cases that only one side has."""
    moved = rows.filter(pl.any_horizontal(pl.col("lole_change_h", "eens_change_gwh", "surplus_change_mw") != 0))
    yield Text(f"{len(moved):,} of the {counted(len(rows), 'result')} that both have moved.")
    for row in rows.filter(pl.col("meets_standard") != pl.col("base_meets_standard")).iter_rows(named=True):
        words, style = ("now meets", "met") if row["meets_standard"] else ("no longer meets", "over")
        yield Text(f"{case_title(row)} {words} its standard.", f"finding {style}")
    yield from _indicator(rows, "LOLE, h", "lole", "h")
    yield from _indicator(rows, "EENS, GWh", "eens", "gwh")
    yield from _indicator(rows, "Surplus, MW; a deficit is negative", "surplus", "mw")
    if len(moved):
        note = "± is one standard error, and beyond noise is over 1.96 of them. Errors of changes in LOLE and EENS"
        yield Text(f"{note} come from paired samples; those in MW take the two runs as independent.", "note")
    for (side,), alone in unmatched.group_by("only", maintain_order=True):
        cases = [f"({case_title(row)})" for row in alone.iter_rows(named=True)]
        yield Text(f"Only {side}: {listed(cases, 6)}.", "note")


def _bar_ends(steps: pl.DataFrame, level: str) -> list[tuple[float, float]]:
    """Return where each bar of a waterfall starts and ends. The first and the last are totals, and start at 0."""
    levels = steps[level].to_list()
    return [(0, levels[0]), *pairwise(levels[:-1]), (0, levels[-1])]


def _waterfall(title: str, steps: pl.DataFrame, level: str, unit: str, rise_is_good: bool) -> Panel:
    """Return the chart of how each cause moves the column `level`."""
    spans, causes = _bar_ends(steps, level), steps["cause"].to_list()
    colours = [GREEN if (end > start) == rise_is_good else RED for start, end in spans]
    colours[0] = colours[-1] = BLUE
    starts, sizes = [start for start, _ in spans], [end - start for start, end in spans]
    labels = [f"{cause}: {rounded(size, 3)}" for cause, size in zip(causes, sizes, strict=True)]
    bars = charts.bars(sizes, range(len(spans)), colours, labels, base=starts, orientation="h", width=0.7)
    joint = {"type": "line", "layer": "below", "line": {"color": GREY, "width": 1}}
    joints = [joint | {"x0": end, "x1": end, "y0": n, "y1": n + 1} for n, (_, end) in enumerate(spans[:-1])]
    y = charts.name_axis(causes)
    y["range"].reverse()
    return charts.panel(title, [bars], {"title": unit}, y, height=50 + 20 * len(spans), shapes=joints)


def _text_waterfall(steps: pl.DataFrame) -> Iterator[str]:
    """Yield each bar of the waterfall of LOLE, in characters."""
    top_h = max(steps["lole_h"]) or 1
    for cause, (start_h, end_h) in zip(steps["cause"], _bar_ends(steps, "lole_h"), strict=True):
        low, high = sorted(round(_BAR_WIDTH * lole_h / top_h) for lole_h in (start_h, end_h))
        sign = "+" if end_h > start_h else "−"
        yield (" " * low + ("█" if cause in (BEFORE, AFTER) else sign) * (high - low)).ljust(_BAR_WIDTH)


def _attribution(rows: pl.DataFrame, drawn: bool) -> Blocks:
    """Yield a table and a waterfall for each case that moved, of what each group of inputs did to it."""
    moved = (pl.col("lole_change_h") != 0) | (pl.col("surplus_change_mw") != 0)
    rows = rows.filter(moved.any().over(AREA))
    if rows.is_empty():
        yield Text("No group of inputs moves LOLE or the surplus.")
        return
    yield Text("The inputs change a group at a time, in this order, so each effect is given those above it.")
    for _, steps in rows.group_by(AREA, maintain_order=True):
        title = case_title(steps.row(0, named=True))
        cells = []
        for row, bar in zip(steps.iter_rows(named=True), _text_waterfall(steps), strict=True):
            change = signed(row["lole_change_h"], row["lole_change_se_h"])
            mark = too_few_mark(row, "lole_change_samples_needed")
            figures = [f"{change} {mark}".strip(), whole_mw(row["surplus_change_mw"], None)]
            if row["cause"] in (BEFORE, AFTER):
                figures = [rounded(row["lole_h"], 3), whole_mw(row["surplus_mw"], None)]
            cells.append([row["cause"], *figures] if drawn else [row["cause"], *figures, bar])
        head = ["Cause", "LOLE, h", "Surplus, MW"]
        yield PageTable(title, head if drawn else [*head, "LOLE"], cells)
        yield from too_few_note(steps.filter(pl.col("cause") != AFTER), "lole_change_samples_needed")
        panels = [_waterfall("LOLE", steps, "lole_h", "h", rise_is_good=False)]
        if not steps["surplus_mw"].null_count():
            panels.append(_waterfall("Surplus", steps, "surplus_mw", "MW", rise_is_good=True))
        yield Charts(title, panels, {"better": GREEN, "worse": RED})


def sections(parts: dict[str, pl.DataFrame], drawn: bool) -> list[Section]:
    """Return the sections of a comparison, from its tables `inputs`, `indicators`, `unmatched` and any `attribution`.

    `drawn` says that charts will be shown. If not, each waterfall is drawn in characters in its table.
    """
    return [
        Section("Inputs", list(_inputs(parts["inputs"]))),
        Section("Indicators", list(_indicators(parts["indicators"], parts["unmatched"]))),
        Section("Attribution", list(_attribution(parts["attribution"], drawn)) if "attribution" in parts else []),
    ]
