"""The system that was assessed: its demand and its fleet."""

import polars as pl

from nraa.core.formats import rounded
from nraa.core.hours import HOURS_A_YEAR
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Charts, PageTable, Panel, Text, by_year
from nraa.report.verdict import REGION_AND_SCENARIO

_MOST_KINDS = 13


def stacks(run: Assessed, caption: str, frame: pl.DataFrame, kind: str, value: str, unit: str, by: str = "") -> Charts:
    """For each region, a bar for each study year, split by the `kind` column. `by` orders and colours the kinds."""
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
                labels = [
                    f"{name}, {year}: {rounded(size, 3)} {unit}" for year, size in part["study_year", value].rows()
                ]
                traces.append(charts.bars(part["study_year"], part[value], colour, labels, width=0.7))
        return charts.panel(region, traces, charts.year_axis(run.years), {"title": unit}, barmode="relative")

    return Charts(caption, run.over_years(caption, totals, draw).panels, legend)


def demand(run: Assessed) -> Blocks:
    sectors = run.rows("mart.electricity_requirement", scenario=run.central).filter(pl.col("sector") != "total")
    if len(sectors):
        sectors = sectors.with_columns(pl.col("sector").str.replace("_", " "))
        when = f"in an average climate year, {run.central} scenario"
        yield stacks(run, f"Total Electricity Requirement by sector, {when}.", sectors, "sector", "energy_gwh", "GWh")
        caption = f"Demand in the peak hour by sector, {when}."
        yield stacks(run, caption, sectors, "sector", "at_peak_mw", "MW", by="energy_gwh")
    cases = run.rows("model.demand_summary").group_by("region", "scenario", "study_year", maintain_order=True)
    means = cases.agg(pl.col("demand_gwh", "peak_mw").mean())
    caption = "Peak demand in MW, the mean of the climate years' peaks"
    yield from by_year(caption, means, REGION_AND_SCENARIO, lambda row: f"{row['peak_mw']:,.0f}")
    caption = f"Demand in GWh {run.period}, the mean of the climate years"
    yield from by_year(caption, means, REGION_AND_SCENARIO, lambda row: rounded(row["demand_gwh"], 4))


def fleet(run: Assessed) -> Blocks:
    at_end = pl.col("stop_h") == run.horizon_h
    parts = [run.rows(f"model.{table}", scenario=run.central).filter(at_end) for table in ("units", "storage")]
    parts.append(run.rows("model.renewables", scenario=run.central))
    installed = pl.concat(part.select("region", "study_year", "technology", "capacity_mw") for part in parts)
    when = f"at the end of each study year, {run.central} scenario"
    if len(installed):
        yield stacks(run, f"Installed capacity {when}.", installed, "technology", "capacity_mw", "MW")
    links = run.rows("model.links", scenario=run.central).filter(at_end)
    ways = pl.concat(
        links.select("study_year", source=source, sink=sink, flow_mw=pl.col(limit).abs())
        for source, sink, limit in (
            ("from_region", "to_region", "max_flow_mw"),
            ("to_region", "from_region", "min_flow_mw"),
        )
    )
    totals = ways.group_by("sink", "source", "study_year").sum().sort("sink", "source")
    labels = {"sink": "Into", "source": "From"}
    yield from by_year(f"Link capacity in MW {when}", totals, labels, lambda row: f"{row['flow_mw']:,.0f}")
    caption = f"MW that come off generation for FCR, FRR and the network, {run.central} scenario"
    reserves = run.rows("model.reserves", scenario=run.central)
    yield from by_year(caption, reserves, {"region": "Region"}, lambda row: f"{row['withheld_mw']:,.0f}")


def class_rates(run: Assessed) -> Blocks:
    classes = run.rows("model.class_outage_statistics").sort("technology")
    in_service = 1 - pl.col("forced_outage_rate") - pl.col("scheduled_outage_rate")
    classes = classes.with_columns(available=pl.coalesce("dsu_availability", in_service))
    if len(classes):
        yield Text("A unit with no rates of its own takes its class's, averaged over the reports by capacity.")
        head = ["Class", "Reports", "Units", "Unit-months", "Forced, %", "Scheduled, h a year", "Availability, %"]
        rows = [
            [
                row["technology"],
                f"{row['first_month']} to {row['last_month']}",
                *(f"{row[name]:,}" for name in ("units", "unit_months")),
                f"{100 * row['forced_outage_rate']:.1f}",
                f"{row['scheduled_outage_h']:,.0f}",
                f"{100 * row['available']:.1f}",
            ]
            for row in classes.iter_rows(named=True)
        ]
        yield PageTable("Outage statistics from the availability reports", head, rows, labels=2)
    units = run.rows("model.units", scenario=run.central, study_year=run.years[0]).filter(pl.col("capacity_mw") > 0)
    weight, scheduled = pl.col("capacity_mw") / pl.col("capacity_mw").sum(), pl.col("scheduled_share")
    means = units.group_by("region", "technology", maintain_order=True).agg(
        pl.len(),
        pl.col("capacity_mw").sum(),
        forced=(100 * weight * pl.col("forced_probability") * (1 - scheduled)).sum(),
        scheduled=(HOURS_A_YEAR * weight * scheduled).sum(),
    )
    rows = [
        [str(region) * (not number), technology, f"{count:,}", f"{mw:,.0f}", f"{forced:.1f}", f"{hours:,.0f}"]
        for (region,), own in means.group_by("region", maintain_order=True)
        for number, (_, technology, count, mw, forced, hours) in enumerate(own.sort("technology").rows())
    ]
    if rows:
        caption = (
            f"Rates that the units are sampled with in {run.years[0]}, {run.central} scenario, averaged by capacity"
        )
        yield PageTable(caption, ["Region", "Class", "Units", "MW", "Forced, %", "Scheduled, h a year"], rows, labels=2)
