"""`nraa replay`. It reads only the warehouse, so it needs neither the study nor the run's working files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from nraa import replay as replaying
from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.core.contracts import Tables
from nraa.core.faults import listed, refusal
from nraa.core.files import write_text
from nraa.core.names import normalise_name, suggestion
from nraa.dagster_project.cli.commands import messages, results
from nraa.model.cases import members_from
from nraa.publication.archive import check_outside_editions, is_edition
from nraa.publication.edition import require_current
from nraa.replay import Key, Replay, chart
from nraa.replay.text import explanation, overview

_OPTIONS = ("--scenario", "--year", "--climate-year", "--pattern")
_TABLE_MARGIN_H, _CHART_MARGIN_H = 2, 18
_EQUAL_MW = 1e-3


def _named(option: str, name: str, known: Sequence[str]) -> str:
    if (match := next((each for each in known if normalise_name(each) == normalise_name(name)), None)) is None:
        raise refusal(option, f"the run has no '{name}'", suggestion(name, known))
    return match


def _worst(tables: Tables, wanted: Mapping[str, object], regions: Sequence[str]) -> Key:
    samples = tables["results.samples"].filter(pl.col("region").is_in(regions))
    for option, (column, value) in zip(_OPTIONS, wanted.items(), strict=True):
        if value is not None:
            known = samples.select(pl.col(column).unique().sort()).collect().to_series().to_list()
            value = _named(option, value, known) if isinstance(value, str) else value
            if value not in known:
                choices = f"1 to {known[-1]}" if column == "outage_pattern" else listed(known, 40)
                raise refusal(option, f"the run has no {column.replace('_', ' ')} {value}", f"Use one of: {choices}")
            samples = samples.filter(pl.col(column) == value)
    totals = samples.group_by(Key._fields).agg(pl.sum("ens_mwh").round(6))
    return Key(*totals.sort(-pl.col("ens_mwh"), *Key._fields).head(1).collect().row(0)[:4])


def _largest_difference_mw(tables: Tables, replayed: Replay) -> float:
    stored = tables["results.shortfalls"].filter(**replayed.key._asdict()).collect()
    both = replayed.hours.join(stored, on=["region", "hour"], how="left")
    return float(both.select((pl.col("shortfall_mw") - pl.col("ens_mwh").fill_null(0)).abs().max()).item())


def _focus(
    replayed: Replay, regions: Sequence[str], event: int | None, hours: tuple[int, int] | None
) -> tuple[int, int]:
    rows, events = replayed.hours.filter(pl.col("region").is_in(regions)), replayed.events()
    if hours:
        if hours[1] > rows["hour"][-1]:
            raise refusal("--hours", f"the horizon ends with hour {rows['hour'][-1]}", "Name hours within it")
        return hours
    spans = {number: (first, last) for number, first, last in events["event", "first_hour", "last_hour"].rows()}
    if event is not None:
        if event not in spans:
            remedy = f"Use 1 to {len(spans)}" if spans else "Name some hours with --hours"
            raise refusal("--event", f"{replayed.key} has no event {event}", remedy)
        return spans[event]
    by_hour = (
        rows.group_by("hour")
        .agg(
            pl.sum("shortfall_mw", "spare_mw"),
            net_mw=(pl.col("demand_mw") - pl.col("units_mw") - pl.col("renewables_mw")).sum(),
        )
        .sort("hour")
    )
    unserved = {span: by_hour["shortfall_mw"][span[0] - 1 : span[1]].sum() for span in spans.values()}
    if any(unserved.values()):
        return max(unserved, key=unserved.__getitem__)
    tightest = by_hour.sort("shortfall_mw", "net_mw", descending=True, maintain_order=True)["hour"][0]
    return tightest, tightest


def _folder(place: Path, key: Key, given: Path | None) -> Path:
    home = place if place.is_dir() else place.parent
    name = re.sub(r"[^\w.-]+", "_", "_".join(map(str, key)))
    folder = given or (Path() if is_edition(home) else home) / "replay" / name
    check_outside_editions("--to", folder)
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise refusal("--to", f"{blocker} is a file", "Name a folder")
    return folder


def replay(
    place: Path,
    region: str | None,
    event: int | None,
    hours: tuple[int, int] | None,
    economic: bool,
    folder: Path | None,
    **wanted: object,
) -> int:
    with tables_of(place) as tables:
        require_current(tables)
        members = members_from(tables["model.areas"])
        regions = (
            members[_named("--region", region, list(members))] if region else [n for n in members if members[n] == [n]]
        )
        key = _worst(tables, {name: wanted[name] for name in Key._fields}, regions)
        folder = _folder(place, key, folder)
        replayed = replaying.replay(tables, key, economic or None)
        difference_mw = _largest_difference_mw(tables, replayed)
        case = tables["model.cases"].head(1).collect().row(0, named=True)

    first, last = _focus(replayed, regions, event, hours)
    if not region:
        short = replayed.between(first, last).hours.filter(pl.col("shortfall_mw") > 0)["region"]
        regions = short.unique().sort().to_list() or regions
    near, wide = (
        replayed.between(first - h * (not hours), last + h * (not hours)) for h in (_TABLE_MARGIN_H, _CHART_MARGIN_H)
    )
    synthetic = "Synthetic data. " * case["synthetic"]
    results.print(synthetic, end="")
    for part in (*overview(replayed), *(part for name in regions for part in explanation(near, name))):
        results.print(part)

    for name, rows in (replayed.tables | {"events": replayed.events()}).items():
        write_text(folder / f"{name}.csv", rows.write_csv())
    if replayed.generation is None:
        (folder / "generation.csv").unlink(missing_ok=True)  # from an earlier replay with --economic
    figure = chart(wide, regions)
    figure.update_layout(title=synthetic + figure.layout.title.text)
    write_text(folder / "chart.html", figure.to_html(include_plotlyjs=True, config={"displaylogo": False}))
    results.print(f"Tables of every hour: {folder}\nChart: {folder / 'chart.html'}", soft_wrap=True)

    if difference_mw <= _EQUAL_MW:
        return 0
    differs = f"the shortfall differs from the run's by up to {difference_mw:,.3f} MW"
    if economic and case["dispatch"] != "economic":
        messages.print(f"warning: at least cost, {differs}.")
        return 0
    messages.print(f"error: {differs}. The run was probably made by another version of nraa; run the study again.")
    return 1
