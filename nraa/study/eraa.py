"""Units, stores, renewables and reserves from ERAA's totals (NRAA 4), checked as the study's own rows are."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nraa.core import size_limits
from nraa.core.cases import Case, described
from nraa.core.contracts import contracts
from nraa.core.faults import Findings, listed
from nraa.model.eraa import fleet, left_out
from nraa.model.target_years import TARGET, interpolated, with_weights
from nraa.readers.files.cells import distinct
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.readers.publishers.read import Sourced
from nraa.study.rules.references import refuse_unknown, unify
from nraa.study.rules.target_years import cases_with, check_targets
from nraa.study.sourced import append

_KEY = ["region", "technology"]
_MW, _KIND = pl.col("capacity_mw"), pl.col("kind")


def _split(totals: pl.DataFrame) -> pl.DataFrame:
    """Whole units first. Their names and sizes then stay from year to year, and so do their random numbers."""
    rows = totals.filter(pl.col("units") > 0).with_columns(number=pl.int_ranges(1, pl.col("units") + 1))
    size, number = pl.coalesce("unit_size_mw", _MW), pl.col("number")
    own_mw = pl.when(number < pl.col("units")).then(size).otherwise(_MW - size * (number - 1))
    return rows.explode("number").with_columns(
        unit=pl.concat_str(*_KEY, number.cast(pl.String).str.zfill(3), separator="_"),
        capacity_mw=own_mw,
        charge_mw=pl.col("charge_mw") * own_mw / _MW,
        energy_mwh=pl.coalesce(pl.col("duration_h") * own_mw, pl.col("energy_mwh") * own_mw / _MW),
        forced_outage_rate=pl.coalesce("forced_outage_rate", "eraa_rate"),
    )


def _check_technologies(totals: pl.DataFrame, raw: RawTable) -> None:
    for technology, regions in (
        totals.filter(_KIND.is_null()).group_by("technology").agg(pl.col("region").unique().sort()).sort("technology")
    ).rows():
        problem = f"there is no row for {technology}, which ERAA gives {listed(regions)}"
        raw.findings.error(raw.file, problem, "Add one, with kind units, storage, renewables or ignored")

    used = totals.filter(_KIND != "ignored", _MW != 0)
    rate = pl.coalesce("forced_outage_rate", "eraa_rate")
    rules = [
        (_MW < 0, "kind", "{region} {technology} is a load of {capacity_mw} MW", "Make it ignored"),
        (
            (_KIND == "units") & rate.is_null(),
            "forced_outage_rate",
            "ERAA gives no forced outage rate for {region} {technology}",
            "Give one; 0 means that it never fails",
        ),
        (
            pl.col("units").is_not_null() & rate.is_between(0, 1, "none") & (pl.col("mttr_h").fill_null(0) == 0),
            "mttr_h",
            "{technology} has a forced outage rate in {region}, but no repair time",
            "Give the mean time to repair, above 0 hours",
        ),
        (
            (_KIND == "storage") & (pl.coalesce("duration_h", "energy_mwh", 0) == 0),
            "duration_h",
            "ERAA gives no energy for {region} {technology}",
            "Give its duration",
        ),
        (
            pl.col("units") > size_limits.RESOURCES,
            "unit_size_mw",
            "{value} MW splits {region} {technology} into {units} units",
            "Give the size in MW",
        ),
    ]
    for where, column, problem, remedy in rules:
        offenders = used.filter(where).unique(ROW, keep="first", maintain_order=True)
        replace(raw, frame=offenders.lazy()).flag(pl.lit(True), column, problem, remedy)
    for kind in ("units", "storage", "renewables"):
        fitting = {"kind", *contracts()[f"staging.{kind}"].columns}
        fitting |= {"units": {"unit_size_mw"}, "storage": {"unit_size_mw", "duration_h"}}.get(kind, set())
        for name in contracts()["staging.eraa_technologies"].columns:
            if name not in fitting:
                unused = (kind == _KIND) & pl.col(name).is_not_null()
                raw.flag(unused, name, f"it has no effect on {kind}", "Leave it blank")


def _check_own_rows(rows: pl.DataFrame, own: RawTable, kind: str) -> None:
    """Rows of the study's own beside ERAA's may be additions, or the same plant again."""
    twice = pl.struct(_KEY).is_in(rows.select(pl.struct(_KEY)).to_series().unique().implode())
    remedy = "Delete it, rename its technology, or make that technology ignored for the region in eraa_technologies"
    if not own.flag(twice, "technology", "ERAA gives {region} {technology} too", remedy):
        for region in sorted(set(distinct(own, "region")) & set(rows["region"])):
            problem = f"{region} has {kind} from ERAA as well, and both count"
            own.findings.warn(own.file, problem, "Check that no plant is in both", column="region")


def _add_fleets(tables: dict[str, RawTable], cases: Sequence[Case], findings: Findings) -> None:
    capacities, technologies = tables["eraa_capacities"], tables.get("eraa_technologies")
    if technologies is None:
        names = listed(distinct(capacities, "technology"), 30)
        findings.error(
            "eraa_technologies.csv", "a table that ERAA's capacities need is missing", f"Add it, for {names}"
        )
        return
    if "fuels" in tables and "fuel" not in tables["fuels"].damaged:
        refuse_unknown(technologies, "fuel", distinct(tables["fuels"], "fuel"), "fuel", tables["fuels"].file)
    if capacities.damaged or technologies.damaged:
        return
    before = len(findings.errors)
    weighted = with_weights(capacities.frame, ["region"], cases)
    check_targets(capacities, weighted, ["region"])
    for region in distinct(capacities, "region"):
        if lacking := [case for case in cases if case not in cases_with(weighted, region)]:
            problem = f"{region} has no capacities{described(lacking, cases)}"
            findings.error(capacities.file, problem, "Add them, or leave scenario blank so that they apply to all")
    gone = left_out(capacities.frame).group_by(_KEY).agg(pl.col(TARGET).unique().sort()).sort(_KEY)
    for region, technology, years in gone.collect().rows():
        problem = f"{region} lists no {technology} in {listed(years)}, so it has none then"
        findings.warn(capacities.file, problem, "Check that it is not left out by mistake")

    totals = fleet(capacities.frame, technologies.frame, cases)
    _check_technologies(totals, technologies)
    for kind in ("units", "storage", "renewables") if len(findings.errors) == before else ():
        rows = totals.filter(kind == _KIND)
        rows = rows.filter(_MW.max().over(_KEY) > 0) if kind == "renewables" else _split(rows)
        if len(rows):
            if kind in tables:
                _check_own_rows(rows, tables[kind], kind)
            append(tables, kind, rows.lazy(), "ERAA's fleet", findings)


def _add_reserves(tables: dict[str, RawTable], source: Sourced, cases: Sequence[Case], taken: set[str]) -> None:
    assert source.reserves is not None
    findings = tables["eraa_capacities"].findings
    rows = source.reserves.filter(~pl.col("region").is_in(list(taken)))
    if rows.is_empty():
        return
    key = ["region", TARGET]
    used = with_weights(rows.lazy(), ["region"], cases).unique(key).sort(key)
    for file, row, region, year in used.filter(fcr_mw=0, frr_mw=0).select("file", ROW, *key).rows():
        problem = f"{region} has no FCR or FRR in {year}"
        findings.warn(file, problem, "If it should, give the region its own rows in a reserves table", row)
    append(tables, "reserves", interpolated(rows.lazy(), ["region"], cases).lazy(), "ERAA's reserves", findings)


def _check_adequacy(raw: RawTable, regions: RawTable, cases: Sequence[Case]) -> None:
    areas = [*distinct(regions, "region"), *distinct(regions, "group")]
    unify([(raw, "area")], areas)
    refuse_unknown(raw, "area", areas, "region or group", regions.file)
    years = set(raw.frame.select(TARGET).drop_nulls().collect().to_series())
    if years and years.isdisjoint(case.study_year for case in cases):
        problem = f"it is for {listed(sorted(years))}, so no study year is compared with it"
        raw.findings.warn(raw.file, problem, "Check its target year")


def add_eraa(tables: dict[str, RawTable], sourced: Sequence[Sourced], cases: Sequence[Case]) -> None:
    if "eraa_adequacy" in tables and "regions" in tables:
        _check_adequacy(tables["eraa_adequacy"], tables["regions"], cases)
    if "eraa_capacities" not in tables:
        if raw := tables.get("eraa_technologies"):
            raw.findings.error(
                raw.file, "there are no ERAA capacities for it to describe", "Add a source, or delete it"
            )
        return
    _add_fleets(tables, cases, tables["eraa_capacities"].findings)
    own = set(distinct(tables["reserves"], "region")) if "reserves" in tables else set()
    for source in sourced:
        if source.reserves is not None:
            _add_reserves(tables, source, cases, own)
