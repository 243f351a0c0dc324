"""The system that was assessed: its demand and its fleet."""

import polars as pl

from nraa.core.formats import rounded
from nraa.core.hours import HOURS_A_YEAR
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import REGION_AND_SCENARIO, Blocks, Charts, Columns, PageTable, Panel, Text, by_year, table_of

_MOST_KINDS = 13


def _stacks(run: Assessed, caption: str, frame: pl.DataFrame, kind: str, value: str, unit: str, by: str = "") -> Charts:
    """Return a panel for each region, with a bar of `value` for each study year, split by the `kind` column.

    The kinds are ordered and coloured by their totals of the column `by`, or else of `value`.
    """
    largest = frame.group_by(kind).agg(size=pl.col(by or value).sum()).sort("size", kind, descending=True)[kind]
    if len(largest) > _MOST_KINDS + 1:
        named = pl.col(kind).is_in(largest[:_MOST_KINDS].to_list())
        frame = frame.with_columns(pl.when(named).then(kind).otherwise(pl.lit("all others")))
    totals = frame.group_by("region", "study_year", kind, maintain_order=True).agg(pl.col(value).sum())
    legend = charts.colours(name for name in [*largest, "all others"] if name in set(totals[kind]))

    def draw(region: str, rows: pl.DataFrame) -> Panel:
        traces = []
        for name, colour in legend.items():
            if len(part := rows.filter(pl.col(kind) == name)):
                years, sizes = part["study_year"], part[value]
                labels = [f"{name}, {year}: {rounded(size, 3)} {unit}" for year, size in zip(years, sizes, strict=True)]
                traces.append(charts.bars(years, sizes, colour, labels, width=0.7))
        return charts.panel(region, traces, charts.year_axis(run.years), {"title": unit}, barmode="relative")

    return run.over_years(caption, totals, draw, legend)


def demand(run: Assessed) -> Blocks:
    """Yield charts of demand by sector, if the study forecasts it, and tables of peak and annual demand."""
    sectors = run.rows("mart.electricity_requirement", scenario=run.central).filter(pl.col("sector") != "total")
    if len(sectors):
        sectors = sectors.with_columns(pl.col("sector").str.replace("_", " "))
        when = f"in an average climate year, {run.central} scenario"
        yield _stacks(run, f"Total Electricity Requirement by sector, {when}.", sectors, "sector", "energy_gwh", "GWh")
        caption = f"Demand in the peak hour by sector, {when}."
        yield _stacks(run, caption, sectors, "sector", "at_peak_mw", "MW", by="energy_gwh")
    summaries = run.of_featured(run.rows("model.demand_summary"))
    cases = summaries.group_by("region", "scenario", "study_year", maintain_order=True)
    means = cases.agg((pl.col("demand_gwh", "peak_mw") * run.weight).sum() / run.weight.sum())
    caption = "Peak demand in MW, the mean of the climate years' peaks"
    yield from by_year(caption, means, REGION_AND_SCENARIO, lambda row: f"{row['peak_mw']:,.0f}")
    caption = f"Demand in GWh {run.period}, the mean of the climate years"
    yield from by_year(caption, means, REGION_AND_SCENARIO, lambda row: rounded(row["demand_gwh"], 4))
    yield from run.featured_note("model.demand_summary")


def fleet(run: Assessed) -> Blocks:
    """Yield a chart of installed capacity, and tables of link capacity and of the MW withheld for reserves."""
    at_end = pl.col("stop_h") == run.horizon_h
    parts = [run.rows(f"model.{table}", scenario=run.central).filter(at_end) for table in ("units", "storage")]
    parts.append(run.rows("model.renewables", scenario=run.central))
    installed = pl.concat(part.select("region", "study_year", "technology", "capacity_mw") for part in parts)
    installed = run.in_order(installed)
    when = f"at the end of each study year, {run.central} scenario"
    if len(installed):
        yield _stacks(run, f"Installed capacity {when}.", installed, "technology", "capacity_mw", "MW")
    links = run.rows("model.links", scenario=run.central).filter(at_end)
    forward = links.select("study_year", source="from_region", sink="to_region", flow_mw=pl.col("max_flow_mw").abs())
    backward = links.select("study_year", source="to_region", sink="from_region", flow_mw=pl.col("min_flow_mw").abs())
    totals = pl.concat([forward, backward]).group_by("sink", "source", "study_year").sum().sort("sink", "source")
    labels = {"sink": "Into", "source": "From"}
    totals = run.of_featured(totals, "sink")
    yield from by_year(f"Link capacity in MW {when}", totals, labels, lambda row: f"{row['flow_mw']:,.0f}")
    caption = f"MW that are held back for frequency reserves and for the network, {run.central} scenario"
    reserves = run.of_featured(run.rows("model.reserves", scenario=run.central))
    yield from by_year(caption, reserves, {"region": "Region"}, lambda row: f"{row['withheld_mw']:,.0f}")
    if run.groups & set(reserves["region"]):
        yield Text(
            "A group's figure is its whole requirement. Its members' are their minima, and count towards it.", "note"
        )
    yield from run.featured_note("model.units", "model.links", "model.reserves")


def class_rates(run: Assessed) -> Blocks:
    """Yield each class's outage statistics from the availability reports, and the rates that units are sampled with."""
    classes = run.rows("model.class_outage_statistics").sort("technology")
    in_service = 1 - pl.col("forced_outage_rate") - pl.col("scheduled_outage_rate")
    classes = classes.with_columns(available=pl.coalesce("dsu_availability", in_service))
    if len(classes):
        yield Text("A unit with no rates of its own takes its class's, averaged over the reports by capacity.")
    columns: Columns = {
        "Class": lambda row: row["technology"],
        "Reports": lambda row: f"{row['first_month']} to {row['last_month']}",
        "Units": lambda row: f"{row['units']:,}",
        "Unit-months": lambda row: f"{row['unit_months']:,}",
        "Forced, %": lambda row: f"{100 * row['forced_outage_rate']:.1f}",
        "Scheduled, h a year": lambda row: f"{row['scheduled_outage_h']:,.0f}",
        "Availability, %": lambda row: f"{100 * row['available']:.1f}",
    }
    yield from table_of("Outage statistics from the availability reports", classes, columns, labels=2)
    units = run.rows("model.units", scenario=run.central, study_year=run.years[0]).filter(pl.col("capacity_mw") > 0)
    weight = pl.col("capacity_mw") / pl.col("capacity_mw").sum()
    means = (
        run.of_featured(units)
        .group_by("region", "technology", maintain_order=True)
        .agg(
            pl.len(),
            pl.col("capacity_mw").sum(),
            forced=(100 * weight * pl.col("forced_probability") * (1 - pl.col("scheduled_share"))).sum(),
            scheduled=(HOURS_A_YEAR * weight * pl.col("scheduled_share")).sum(),
        )
    )
    rows = [
        [region if number == 0 else "", technology, f"{count:,}", f"{mw:,.0f}", f"{forced:.1f}", f"{hours:,.0f}"]
        for classes in means.partition_by("region")
        for number, (region, technology, count, mw, forced, hours) in enumerate(classes.sort("technology").rows())
    ]
    caption = f"Rates that the units are sampled with in {run.years[0]}, {run.central} scenario, averaged by capacity"
    if rows:
        yield PageTable(caption, ["Region", "Class", "Units", "MW", "Forced, %", "Scheduled, h a year"], rows, labels=2)
        yield from run.featured_note("model.units")
