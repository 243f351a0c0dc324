"""Answers in MW, and what the verdict is sensitive to."""

import polars as pl

from nraa.core.formats import in_words, joined, signed, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, PageTable, Panel, Row, Text, by_year, stacked
from nraa.report.verdict import REGION_AND_SCENARIO


def _unanswered(rows: pl.DataFrame, value: str) -> Blocks:
    if reasons := rows.filter(pl.col(value).is_null())["status"].unique().sort().to_list():
        yield Text(f"– marks a search with no answer: {joined(reasons)}.", "note")


def _surplus_cell(row: Row) -> Cell:
    deficit = (row["surplus_mw"] or 0) < 0
    return stacked(whole_mw(row["surplus_mw"], row["surplus_se_mw"]), "over" * deficit)


def surplus(run: Assessed) -> Blocks:
    if (rows := run.rows("mart.surplus_deficit")).is_empty():
        return

    def draw(region: str, own: pl.DataFrame) -> Panel:
        traces = run.scenario_lines(own, "surplus_mw", "surplus_se_mw", whole_mw, signed=True)
        y = {"title": "Surplus, MW", "rangemode": "tozero"}
        return charts.panel(region, traces, charts.year_axis(run.years), y, shapes=[charts.level(0)])

    basis = (
        "the mean of representative climate years" if rows["climate_years"].count() else "all climate years together"
    )
    yield Text(
        "A deficit, shown as negative, is the perfectly reliable plant that would bring a region to its standard. A "
        "surplus is the flat demand that it could take on. Each region is searched alone, so their figures do not add "
        f"up. They are interpolated between steps of 100 MW, for {basis}."
    )
    if len(found := rows.drop_nulls("surplus_mw")):
        yield run.over_years("Surplus by study year, with 95% confidence intervals.", found, draw)
    yield from by_year("Surplus and deficit, MW", rows, REGION_AND_SCENARIO, _surplus_cell)
    yield from _unanswered(rows, "surplus_mw")


def capacity_values(run: Assessed) -> Blocks:
    if len(values := run.rows("mart.capacity_value", scenario=run.central).sort("resource", "method")):
        yield Text(
            "EFC is the firm plant that could replace a resource, ELCC the load that it lets the system add, and ECC "
            "the conventional plant that could replace it, each at equal EENS or LOLE. Availability is its mean output "
            "in scarcity, and MEFC the least firm plant, over all regions, that could replace a link."
        )
        yield from by_year(
            f"Capacity value in MW, {run.central} scenario",
            values,
            {"resource": "Resource", "method": "Method"},
            lambda row: stacked(whole_mw(row["value_mw"], row["value_se_mw"]).removeprefix("+")),
        )
        yield from _unanswered(values, "value_mw")
    if len(factors := run.rows("mart.derating_factors", scenario=run.central)):
        hours = pl.format(", {} h", pl.col("duration_h").cast(pl.String).str.strip_suffix(".0")).fill_null("")
        yield from by_year(
            f"De-rating factors in per cent, {run.central} scenario",
            factors.with_columns(pl.col("technology") + hours, pl.col("derating_factor", "derating_se") * 100),
            {"region": "Region", "technology": "Technology"},
            lambda row: stacked(signed(row["derating_factor"], row["derating_se"]).removeprefix("+")),
        )
        yield from _unanswered(factors, "derating_factor")


def _change_cell(row: Row) -> Cell:
    cell = stacked(signed(row["lole_change_h"], row["lole_change_se_h"]))
    if not row["lole_beyond_noise"]:
        return cell
    return Cell(cell.text, cell.below, "over" if row["lole_change_h"] > 0 else "met")


def sensitivities(run: Assessed) -> Blocks:
    if (rows := run.rows("mart.sensitivities", scenario=run.central)).is_empty():
        return
    yield Text(
        "Each sensitivity is the study with one named change. It is run on the same draws, "
        "so the error of a change is that of paired samples. Shaded changes are over 1.96 standard errors."
    )
    changes = run.settings.sensitivities.items()
    words = [[name, in_words(change.model_dump(mode="json", exclude_defaults=True))] for name, change in changes]
    yield PageTable("The changes", ["Sensitivity", "Change"], words, labels=2)
    for name in run.settings.sensitivities:
        moved = rows.filter((pl.col("lole_change_h") != 0).any().over("region", "sensitivity"), sensitivity=name)
        if moved.is_empty():
            yield Text(f"{name} changes no LOLE in the {run.central} scenario.")
        caption = f"{name}: change in LOLE, hours {run.period}, {run.central} scenario"
        yield from by_year(caption, moved, {"region": "Region"}, _change_cell)


def measures(run: Assessed) -> Blocks:
    rows = run.rows("mart.out_of_market").filter((pl.col("lole_before_h") > 0).any().over("region"))
    if len(rows):
        yield Text("The verdict counts no out-of-market measure. These are the same samples with them.")
        yield from by_year(
            f"LOLE after out-of-market measures, hours {run.period}",
            rows,
            REGION_AND_SCENARIO,
            lambda row: stacked(
                with_error(row["lole_after_h"], row["lole_after_se_h"]),
                {True: "met", False: "over", None: ""}[row["meets_standard_after"]],
                "▲" * (row["meets_standard_after"] is False),
            ),
        )


def reserve(run: Assessed) -> Blocks:
    rows = run.rows("mart.reserve_shortfall").filter((pl.col("short_h") > 0).any().over("region"))
    if len(rows):
        order = {"held": "held while load is shed", "released": "released before load is shed"}
        yield Text(
            f"Replacement reserve is {order[run.settings.replacement_reserve]}. Its shortfall is no part of LOLE."
        )
        yield from by_year(
            f"Hours {run.period} with too little replacement reserve",
            rows,
            REGION_AND_SCENARIO,
            lambda row: stacked(with_error(row["short_h"], row["short_se_h"])),
        )
