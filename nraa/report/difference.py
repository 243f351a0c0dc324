"""What changed between two assessments, as the sections of a page."""

from itertools import pairwise

import polars as pl

from nraa.analysis.diff.attribution import AFTER, BEFORE
from nraa.analysis.what_if.paired import AREA
from nraa.core.chart_style import BLUE, GREEN, GREY, RED
from nraa.core.faults import listed
from nraa.core.formats import counted, rounded, signed, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import case_title
from nraa.report.blocks import Blocks, Cell, Charts, PageTable, Panel, Row, Section, Text

_ROWS_OF_A_TABLE = 12
_BAR_WIDTH = 24


def _inputs(changes: pl.DataFrame) -> Blocks:
    if changes.is_empty():
        yield Text("No setting or input differs.")
        return
    rows = []
    for (table,), own in changes.group_by("table", maintain_order=True):
        for number, row in enumerate(own.head(_ROWS_OF_A_TABLE).iter_rows(named=True)):
            what = (row["column"] or row["change"]) + f", {row['rows']:,} rows" * (row["rows"] > 1)
            rows.append([str(table) * (not number), row["item"], what, row["before"] or "", row["after"] or ""])
        if len(own) > _ROWS_OF_A_TABLE:
            rows.append(["", f"and {len(own) - _ROWS_OF_A_TABLE:,} more", "", "", ""])
    yield PageTable("Inputs that differ", ["Table", "Item", "Change", "Before", "After"], rows, labels=5)


def _judged(change: float, beyond_noise: bool | None) -> str:
    return "" if not change else {True: "yes", False: "no", None: "unknown"}[beyond_noise]


def _indicator(rows: pl.DataFrame, caption: str, name: str, unit: str) -> Blocks:
    def figure(row: Row, prefix: str) -> str:
        if unit == "mw":
            return whole_mw(row[f"{prefix}exact_surplus_mw"], row[f"{prefix}surplus_se_mw"])
        return with_error(row[f"{prefix}{name}_{unit}"], row[f"{prefix}{name}_se_{unit}"])

    show, change = whole_mw if unit == "mw" else signed, f"{name}_change_{unit}"
    cells = [
        [
            case_title(row),
            figure(row, "base_"),
            figure(row, ""),
            show(row[change], row[f"{name}_change_se_{unit}"]),
            _judged(row[change], row[f"{name}_beyond_noise"]),
        ]
        for row in rows.filter(pl.col(change) != 0).iter_rows(named=True)
    ]
    if cells:
        yield PageTable(caption, ["Case", "Before", "After", "Change", "Beyond noise"], cells)


def _indicators(rows: pl.DataFrame, unmatched: pl.DataFrame) -> Blocks:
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
        yield Text(
            f"Only {side}: {listed((f'({case_title(row)})' for row in alone.iter_rows(named=True)), 6)}.", "note"
        )


def _spans(steps: pl.DataFrame, level: str) -> list[tuple[float, float]]:
    """Where each bar starts and ends."""
    levels = steps[level].to_list()
    return [(0, levels[0]), *pairwise(levels[:-1]), (0, levels[-1])]


def _waterfall(title: str, steps: pl.DataFrame, level: str, unit: str, rise_is_good: bool) -> Panel:
    spans, causes = _spans(steps, level), steps["cause"].to_list()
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


def _bars(steps: pl.DataFrame) -> list[str]:
    """The waterfall of LOLE in characters."""
    spans, top = _spans(steps, "lole_h"), max(steps["lole_h"]) or 1
    cells = [sorted(round(_BAR_WIDTH * end / top) for end in span) for span in spans]
    marks = ["█" if n in (0, len(spans) - 1) else "+" if end > start else "−" for n, (start, end) in enumerate(spans)]
    return [(" " * low + mark * (high - low)).ljust(_BAR_WIDTH) for (low, high), mark in zip(cells, marks, strict=True)]


def _attribution(rows: pl.DataFrame, drawn: bool) -> Blocks:
    moved = (pl.col("lole_change_h") != 0) | (pl.col("surplus_change_mw") != 0)
    rows = rows.filter(moved.any().over(AREA))
    if rows.is_empty():
        yield Text("No group of inputs moves LOLE or the surplus.")
        return
    yield Text("The inputs change a group at a time, in this order, so each effect is given those above it.")
    for _, steps in rows.group_by(AREA, maintain_order=True):
        title, cells = case_title(steps.row(0, named=True)), list[list[str | Cell]]()
        for row, bar in zip(steps.iter_rows(named=True), _bars(steps), strict=True):
            figures = [signed(row["lole_change_h"], row["lole_change_se_h"]), whole_mw(row["surplus_change_mw"], None)]
            if row["cause"] in (BEFORE, AFTER):
                figures = [rounded(row["lole_h"], 3), whole_mw(row["surplus_mw"], None)]
            cells.append([row["cause"], *figures, *[bar] * (not drawn)])
        yield PageTable(title, ["Cause", "LOLE, h", "Surplus, MW", *["LOLE"] * (not drawn)], cells)
        panels = [_waterfall("LOLE", steps, "lole_h", "h", rise_is_good=False)]
        if not steps["surplus_mw"].null_count():
            panels.append(_waterfall("Surplus", steps, "surplus_mw", "MW", rise_is_good=True))
        yield Charts(title, panels, {"better": GREEN, "worse": RED})


def sections(parts: dict[str, pl.DataFrame], drawn: bool) -> list[Section]:
    """`drawn` says that charts will be shown. If not, the waterfall is drawn in its table."""
    return [
        Section("Inputs", list(_inputs(parts["inputs"]))),
        Section("Indicators", list(_indicators(parts["indicators"], parts["unmatched"]))),
        Section("Attribution", list(_attribution(parts["attribution"], drawn)) if "attribution" in parts else []),
    ]
