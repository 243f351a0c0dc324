"""Units, stores, renewables and reserves from ERAA's totals (NRAA 4), checked as the study's own rows are."""

from dataclasses import replace

import polars as pl

from nraa.core import size_limits
from nraa.core.cases import described
from nraa.core.contracts import contracts
from nraa.core.faults import listed
from nraa.model.eraa import ERAA_FIGURES, omitted_technologies, with_technologies
from nraa.model.target_years import TARGET, interpolated, with_weights
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.references import refuse_unknown, refuse_unknown_fuels
from nraa.study.rules.target_years import cases_without, check_targets
from nraa.study.sourced import append_rows

_KEY = ["region", "technology"]
_MW, _KIND = pl.col("capacity_mw"), pl.col("kind")
_KINDS = ("units", "storage", "renewables")
DERIVED_TABLES = (*_KINDS, "reserves")
_LOADS = r"(?i)electroly[sz]er|power.to.heat"
_ERAA_TABLES = ("eraa_capacities", "eraa_technologies")


def _split_into_units(totals: pl.DataFrame) -> pl.DataFrame:
    """Split each total into units of the given size, with the remainder last.

    Names and sizes then stay from year to year, and so do the units' random numbers.
    """
    rows = totals.filter(pl.col("units") > 0).with_columns(number=pl.int_ranges(1, pl.col("units") + 1))
    size, number = pl.coalesce("unit_size_mw", _MW), pl.col("number")
    own_mw = pl.when(number < pl.col("units")).then(size).otherwise(_MW - size * (number - 1))
    return rows.explode("number").with_columns(
        unit=pl.concat_str(*_KEY, number.cast(pl.String).str.zfill(3), separator="_"),
        capacity_mw=own_mw,
        charge_mw=pl.col("charge_mw") * own_mw / _MW,
        energy_mwh=pl.coalesce(pl.col("duration_h") * own_mw, pl.col("energy_mwh") * own_mw / _MW),
        **{name: pl.coalesce(name, eraa_name) for name, eraa_name in ERAA_FIGURES.items()},
    )


def _has_fleet(study: Draft) -> bool:
    """Return whether the study has both of ERAA's tables, with no cell refused, and cases to make a fleet for."""
    return bool(study.cases) and study.tables.keys() >= set(_ERAA_TABLES) and study.is_undamaged(_ERAA_TABLES)


def _totals(study: Draft) -> pl.DataFrame:
    return with_technologies(study.table("model.eraa_fleet").collect(), study.tables["eraa_technologies"].frame)


def check_eraa_fleet(study: Draft) -> None:
    """Each of ERAA's technologies has a kind, and what is needed to make units, stores or renewables of it."""
    if not _has_fleet(study):
        return
    raw = study.tables["eraa_technologies"]
    totals = _totals(study)
    unknown = totals.filter(_KIND.is_null()).group_by(technology="described_as").agg(pl.col("region").unique().sort())
    for technology, regions in unknown.sort("technology").rows():
        problem = f"there is no row for {technology}, which ERAA gives {listed(regions)}"
        raw.findings.error(raw.file, problem, "Add one, with kind units, storage, renewables or ignored")

    used = totals.filter(_KIND != "ignored", _MW != 0)
    rate = pl.coalesce("forced_outage_rate", "eraa_outage_rate")

    def refuse(where: pl.Expr, column: str, problem: str, remedy: str) -> None:
        offenders = used.filter(where).unique(ROW, keep="first", maintain_order=True)
        replace(raw, frame=offenders.lazy()).flag(pl.lit(True), column, problem, remedy)

    refuse(_MW < 0, "kind", "{region} {technology} is a load of {capacity_mw} MW", "Make it ignored")
    # From 2025, ERAA's files give loads as positive numbers.
    is_load = pl.col("technology").str.contains(_LOADS) & (_MW > 0)
    loads = used.filter(is_load).unique(ROW, keep="first", maintain_order=True)
    problem = "{technology} consumes power, but counts as {capacity_mw} MW of supply in {region}"
    replace(raw, frame=loads.lazy()).flag(pl.lit(True), "kind", problem, "Make it ignored", warning=True)
    problem = "ERAA gives no forced outage rate for {region} {technology}"
    refuse((_KIND == "units") & rate.is_null(), "forced_outage_rate", problem, "Give one; 0 means that it never fails")
    unrepaired = pl.col("units").is_not_null() & rate.is_between(0, 1, "none") & (pl.col("mttr_h").fill_null(0) == 0)
    problem = "{technology} has a forced outage rate in {region}, but no repair time"
    refuse(unrepaired, "mttr_h", problem, "Give the mean time to repair, above 0 hours")
    no_energy = (_KIND == "storage") & (pl.coalesce("duration_h", "energy_mwh", 0) == 0)
    refuse(no_energy, "duration_h", "ERAA gives no energy for {region} {technology}", "Give its duration")
    problem = "{value} MW splits {region} {technology} into {units} units"
    refuse(pl.col("units") > size_limits.RESOURCES, "unit_size_mw", problem, "Give the size in MW")
    for kind in _KINDS:
        fitting = {"kind", *contracts()[f"staging.{kind}"].columns}
        fitting |= {"units": {"unit_size_mw"}, "storage": {"unit_size_mw", "duration_h"}}.get(kind, set())
        for name in contracts()["staging.eraa_technologies"].columns:
            if name not in fitting:
                unused = (kind == _KIND) & pl.col(name).is_not_null()
                raw.flag(unused, name, f"it has no effect on {kind}", "Leave it blank")


def _check_own_rows(rows: pl.DataFrame, own: RawTable, kind: str) -> None:
    """Refuse the study's own rows of a region and technology that ERAA gives too, and warn of others in the region."""
    twice = pl.struct(_KEY).is_in(rows.select(pl.struct(_KEY)).to_series().unique().implode())
    remedy = "Delete it, rename its technology, or make that technology ignored for the region in eraa_technologies"
    if not own.flag(twice, "technology", "ERAA gives {region} {technology} too", remedy):
        for region in sorted(set(distinct_values(own, "region")) & set(rows["region"])):
            problem = f"{region} has {kind} from ERAA as well, and both count"
            own.findings.warn(own.file, problem, "Check that no plant is in both", column="region")


def check_eraa_capacities(study: Draft) -> None:
    """ERAA's capacities cover every case, and come with a table of their technologies."""
    findings, cases = study.findings, study.cases
    capacities, technologies = map(study.tables.get, _ERAA_TABLES)
    if not cases or study.unread.intersection(_ERAA_TABLES):
        return
    if capacities and technologies:
        refuse_unknown_fuels(study, technologies, "fuel")
    elif capacities:
        remedy = f"Add it, for {listed(distinct_values(capacities, 'technology'), 30)}"
        findings.error("eraa_technologies.csv", "a table that ERAA's capacities need is missing", remedy)
    elif technologies:
        findings.error(
            technologies.file, "there are no ERAA capacities for it to describe", "Add a source, or delete it"
        )
    if capacities is None or not _has_fleet(study):
        return
    weighted = with_weights(capacities.frame, ["region"], cases)
    check_targets(capacities, weighted, ["region"])
    for region in distinct_values(capacities, "region"):
        if lacking := cases_without(weighted, region, cases):
            problem = f"{region} has no capacities{described(lacking, cases)}"
            findings.error(capacities.file, problem, "Add them, or leave scenario blank so that they apply to all")
    gone = omitted_technologies(capacities.frame).group_by(_KEY).agg(pl.col(TARGET).unique().sort()).sort(_KEY)
    for region, technology, years in gone.collect().rows():
        problem = f"{region} lists no {technology} in {listed(years)}, so it has none then"
        findings.warn(capacities.file, problem, "Check that it is not left out by mistake")


def _add_fleet(study: Draft) -> None:
    totals = _totals(study)
    for kind in _KINDS:
        rows = totals.filter(kind == _KIND)
        rows = rows.filter(_MW.max().over(_KEY) > 0) if kind == "renewables" else _split_into_units(rows)
        if len(rows):
            if kind in study.tables:
                _check_own_rows(rows, study.tables[kind], kind)
            append_rows(study.tables, kind, rows.lazy(), "ERAA's fleet", study.findings)


def _add_reserves(study: Draft, rows: pl.DataFrame) -> None:
    if rows.is_empty():
        return
    key = ["region", TARGET]
    used = with_weights(rows.lazy(), ["region"], study.cases).unique(key).sort(key)
    for file, row, region, year in used.filter(fcr_mw=0, frr_mw=0).select("file", ROW, *key).rows():
        problem = f"{region} has no FCR or FRR in {year}"
        study.findings.warn(file, problem, "If it should, give the region its own rows in a reserves table", row)
    reserves = interpolated(rows.lazy(), ["region"], study.cases)
    append_rows(study.tables, "reserves", reserves.lazy(), "ERAA's reserves", study.findings)


def check_eraa_adequacy(study: Draft) -> None:
    """ERAA's published indicators are for known regions or groups, and for at least one study year."""
    raw, regions = map(study.tables.get, ("eraa_adequacy", "regions"))
    if raw is None or regions is None or not study.cases or study.unread.intersection(_ERAA_TABLES):
        return
    refuse_unknown(raw, "area", study.names("regions", "region", "group"), "region or group", regions.file)
    years = set(raw.frame.select(TARGET).drop_nulls().collect().to_series())
    if years and years.isdisjoint(case.study_year for case in study.cases):
        problem = f"it is for {listed(sorted(years))}, so no study year is compared with it"
        raw.findings.warn(raw.file, problem, "Check its target year")


def check_eraa_rows(study: Draft) -> None:
    """The units, stores and renewables that are made from ERAA's totals repeat none of the study's own.

    This adds them, and ERAA's reserves, to the draft. From then on they are the study's own rows, so a change is made
    to them, and does not add them again.
    """
    if not study.cases or "eraa_capacities" not in study.tables or study.unread.intersection(_ERAA_TABLES):
        return
    if _has_fleet(study) and not (study.found["eraa_capacities"].errors or study.found["eraa_fleet"].errors):
        _add_fleet(study)
    has_own_reserves = pl.col("region").is_in(study.names("reserves", "region"))
    for source in study.sourced:
        if source.reserves is not None:
            _add_reserves(study, source.reserves.filter(~has_own_reserves))
