"""Answers in MW, and what the verdict is sensitive to."""

import polars as pl

from nraa.core.chart_style import RED
from nraa.core.formats import in_words, joined, signed, whole_mw
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import (
    REGION_AND_SCENARIO,
    Blocks,
    Cell,
    PageTable,
    Panel,
    Row,
    Text,
    by_year,
    cell_of,
    stacked,
    too_few_mark,
    too_few_note,
)


def _unanswered(rows: pl.DataFrame, value: str) -> Blocks:
    """Yield notes of why some rows have no `value`, and of rows with too few samples, if there are any."""
    if reasons := rows.filter(pl.col(value).is_null())["status"].unique().sort().to_list():
        yield Text(f"– marks a search with no answer: {joined(reasons)}.", "note")
    yield from too_few_note(rows, "samples_needed")


def _surplus_cell(row: Row) -> Cell:
    deficit = (row["surplus_mw"] or 0) < 0
    cell = stacked(whole_mw(row["surplus_mw"], row["surplus_se_mw"]), "over" if deficit else "", too_few_mark(row))
    return cell._replace(aside="EENS" if row["binding_standard"] == "eens" else "")


def surplus(run: Assessed) -> Blocks:
    """Yield a chart and a table of each surplus or deficit, if the run found any."""
    if (rows := run.surplus).is_empty():
        return

    def draw(region: str, of_region: pl.DataFrame) -> Panel:
        traces = run.scenario_lines(of_region, "surplus_mw", "surplus_se_mw", whole_mw)
        y = {"title": "Surplus, MW", "rangemode": "tozero"}
        marks = {"shapes": [charts.level(0)], "annotations": [charts.margin_label(0, ["standard", "just met"], RED)]}
        return charts.panel(region, traces, charts.year_axis(run.years), y, 190, margin=charts.margins(), **marks)

    by_representatives = rows["climate_years"].count() > 0
    basis = "the mean of representative climate years" if by_representatives else "all climate years together"
    yield Text(
        "A deficit, shown as negative, is the perfectly reliable plant that would bring a region to its standard. A "
        "surplus is the flat demand that it could take on. Each region is searched alone, so their figures do not add "
        f"up. They are interpolated between steps of 100 MW, for {basis}."
    )
    if len(found := rows.drop_nulls("surplus_mw")):
        yield run.over_years("Surplus by study year, with 95% confidence intervals.", found, draw)
    yield from by_year("Surplus and deficit, MW", run.abridged(rows), REGION_AND_SCENARIO, _surplus_cell)
    yield from run.abridged_note(rows, "mart.surplus_deficit")
    if "eens" in rows["binding_standard"]:
        yield Text(
            "EENS marks a figure against the standard on EENS, where that is the stricter or the only one.", "note"
        )
    yield from _unanswered(rows, "surplus_mw")


def capacity_values(run: Assessed) -> Blocks:
    """Yield tables of the central scenario's capacity values and de-rating factors, where the run has them."""
    if len(values := run.rows("mart.capacity_value", scenario=run.central).sort("resource", "method")):
        yield Text(
            "A resource's equivalent firm capacity (EFC) is the firm plant that could replace it. Its effective load "
            "carrying capability (ELCC) is the load that it lets the system add, and its equivalent conventional "
            "capacity (ECC) is the conventional plant that could replace it. Each is found at equal EENS or LOLE. "
            "Availability is its mean output in scarcity. A link's minimum EFC (MEFC) is the least firm plant, over "
            "all regions, that could replace it."
        )
        labels = {"resource": "Resource", "method": "Method"}
        cell = cell_of("value_mw", "value_se_mw", whole_mw)
        yield from by_year(f"Capacity value in MW, {run.central} scenario", values, labels, cell)
        yield from _unanswered(values, "value_mw")
    if len(factors := run.rows("mart.derating_factors", scenario=run.central)):
        yield Text(
            "A de-rating factor is the share of a technology's capacity that counts as firm: at 60%, 100 MW more of it "
            "lowers the risk as much as 60 MW of plant that never fails."
        )
        hours = pl.format(", {} h", pl.col("duration_h").cast(pl.String).str.strip_suffix(".0")).fill_null("")
        factors = factors.with_columns(pl.col("technology") + hours, pl.col("derating_factor", "derating_se") * 100)
        labels = {"region": "Region", "technology": "Technology"}
        cell = cell_of("derating_factor", "derating_se", signed)
        yield from by_year(f"De-rating factors in per cent, {run.central} scenario", factors, labels, cell)
        yield from _unanswered(factors, "derating_factor")


def _change_cell(row: Row) -> Cell:
    style = "over" if row["lole_change_h"] > 0 else "met"
    figure = signed(row["lole_change_h"], row["lole_change_se_h"])
    return stacked(figure, style if row["lole_beyond_noise"] else "", too_few_mark(row, "lole_change_samples_needed"))


def sensitivities(run: Assessed) -> Blocks:
    """Yield what each sensitivity changes, and a table of what that does to the central scenario's LOLE."""
    if (rows := run.rows("mart.sensitivities", scenario=run.central)).is_empty():
        return
    yield Text(
        "Each sensitivity is the study with one named change. It is run on the same draws, "
        "so the error of a change is that of paired samples. A shaded change is too large to be put down to chance: it "
        "is over 1.96 standard errors."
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
        yield from too_few_note(moved, "lole_change_samples_needed")


def reserve(run: Assessed) -> Blocks:
    """Yield a table of the hours with too little replacement reserve, for the regions that have any."""
    rows = run.rows("mart.reserve_shortfall").filter((pl.col("short_h") > 0).any().over("region"))
    if len(rows):
        rule = "held while" if run.settings.replacement_reserve == "held" else "released before"
        yield Text(f"Replacement reserve is {rule} load is shed. Its shortfall is no part of LOLE.")
        caption = f"Hours {run.period} with too little replacement reserve"
        shown = run.of_featured(rows)
        yield from by_year(caption, shown, REGION_AND_SCENARIO, cell_of("short_h", "short_se_h"))
        yield from too_few_note(shown, "samples_needed")
        yield from run.featured_note("mart.reserve_shortfall")
