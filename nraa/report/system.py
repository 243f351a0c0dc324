"""The system that was assessed: its demand and its fleet."""

import polars as pl

from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Charts, Panel, by_year
from nraa.report.figures import rounded
from nraa.report.verdict import REGION_AND_SCENARIO

_MOST_KINDS = 13


def stacks(run: Assessed, caption: str, frame: pl.DataFrame, kind: str, value: str, unit: str) -> Charts:
    """For each region, a bar for each study year, split by the `kind` column."""
    largest = frame.group_by(kind).agg(pl.col(value).sum()).sort(value, kind, descending=True)[kind]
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
