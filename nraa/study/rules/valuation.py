"""What names in the settings select, and the rules for the resources to value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.cells import distinct
from nraa.readers.files.raw import RawTable
from nraa.settings import Settings
from nraa.study.rules.fleet import check_service
from nraa.study.rules.references import Tables
from nraa.study.settings_file import GivenSettings

NAMED_BY = {"units": "unit", "storage": "unit", "links": "link", "renewables": ""}
CANDIDATE_TABLES = {"unit": "units", "store": "storage", "link": "links"}

Selection = dict[str, pl.Expr]  # the chosen rows of each fleet table
_Frames = Mapping[str, pl.LazyFrame]
_Fault = tuple[str, str, str]  # setting, problem, remedy

_OWN_COLUMNS = {
    "store": ("energy_mwh", "charge_efficiency", "discharge_efficiency"),
    "unit": ("max_daily_capacity_factor",),
    "link": ("from_region",),
}
_NEEDED = {"store": "energy_mwh", "unit": "forced_outage_rate", "link": "from_region"}


def _choices(frames: _Frames) -> Iterator[tuple[int, str, str, dict[str, str]]]:
    """The rank, name, table and cells of all that can be named. A resource's own name outranks a technology's."""
    for table, frame in frames.items():
        for rank, key in enumerate([[NAMED_BY[table]], ["technology"], ["region", "technology"]]):
            if set(key) <= set(frame.collect_schema()):
                for cells in frame.select(key).drop_nulls().unique().collect().iter_rows(named=True):
                    yield rank, ":".join(cells.values()), table, cells


def _matches(name: str, frames: _Frames) -> list[tuple[int, str, dict[str, str]]]:
    wanted = ":".join(map(normalise_name, name.split(":")))
    return [
        (rank, table, cells)
        for rank, label, table, cells in _choices(frames)
        if normalise_name(label) in (wanted, normalise_name(name))
    ]


def select(name: str, frames: _Frames) -> Selection:
    found = _matches(name, frames)
    best = min((rank for rank, _, _ in found), default=0)
    return {
        table: pl.all_horizontal(pl.col(column) == cell for column, cell in cells.items())
        for rank, table, cells in found
        if rank == best
    }


def is_technology(selection: Selection) -> bool:
    return any("technology" in chosen.meta.root_names() for chosen in selection.values())


def _candidates(raw: RawTable, frames: _Frames) -> None:
    undated = dict.fromkeys(("start_date", "end_date"), pl.lit(None, pl.Date))
    check_service(replace(raw, frame=raw.frame.with_columns(delivery_delay_months=0, **undated)))
    for kind, columns in _OWN_COLUMNS.items():
        if (needed := _NEEDED[kind]) not in raw.damaged:
            raw.flag((pl.col("kind") == kind) & pl.col(needed).is_null(), needed, f"a {kind} needs it", "Give a value")
        for column in columns:
            misplaced = (pl.col("kind") != kind) & pl.col(column).is_not_null()
            raw.flag(misplaced, column, f"only a {kind} has it", "Leave it blank, or change the kind")
    loop = pl.col("from_region") == pl.col("region")
    raw.flag(loop, "from_region", "the link starts and ends in {value}", "Name two different regions")
    taken = {normalise_name(label) for _, label, _, _ in _choices(frames)}
    clashing = pl.col("candidate").is_in([name for name in distinct(raw, "candidate") if normalise_name(name) in taken])
    raw.flag(clashing, "candidate", "{value} is already a resource or a technology", "Give it a name of its own")


def _name_faults(settings: Settings, frames: _Frames, candidates: RawTable | None) -> Iterator[_Fault]:
    for setting in ("capacity_value", "marginal_capacity_value"):
        for name in getattr(settings, setting):
            selection = select(name, frames)
            if "links" in selection and len(selection) > 1:
                yield setting, f"'{name}' stands for both a link and a unit", "Rename one of them"
            elif candidates and normalise_name(name) in map(normalise_name, distinct(candidates, "candidate")):
                yield setting, f"'{name}' is a candidate, and every candidate is valued", "Take it off this list"
            elif not selection:
                known = sorted({label for _, label, _, _ in _choices(frames)})
                yield setting, f"no unit, store, link or technology is called '{name}'", suggestion(name, known)
    link_is_named = any("links" in select(name, frames) for name in settings.capacity_value)
    if settings.link_sweep_mw and not (link_is_named or (candidates and "link" in distinct(candidates, "kind"))):
        yield "link_sweep_mw", "no link is valued", "Name one in capacity_value, or add one to the candidates"


def _setting_faults(settings: Settings, regions: Sequence[str], climate_years: Sequence[int]) -> Iterator[_Fault]:
    for setting in ("derating_regions", "analytic_regions"):
        for name in getattr(settings, setting) if regions else ():
            if normalise_name(name) not in map(normalise_name, regions):
                yield setting, f"unknown region '{name}'", suggestion(name, regions)
    if climate_years and (unknown := sorted(set(settings.surplus_climate_years) - set(climate_years))):
        yield "surplus_climate_years", f"{listed(unknown)} is not sampled", f"Choose from {listed(climate_years, 40)}"
    if count := settings.surplus_representative_years:
        if settings.surplus_climate_years:
            yield "surplus_representative_years", "surplus_climate_years is set too", "Keep one of them"
        elif 0 < len(climate_years) < count:
            yield "surplus_representative_years", f"there are {len(climate_years)} climate years", "Ask for fewer"
    for name, entrant in settings.new_entrants.items():
        if entrant.variable_eur_per_mwh >= settings.voll_eur_per_mwh:
            yield "new_entrants", f"{name} costs as much to run as lost load", "Lower it, or raise voll_eur_per_mwh"
    if (settings.lolp_curve == "garver") != (settings.garver_mw is not None):
        setting = "lolp_curve" if settings.garver_mw is None else "garver_mw"
        yield setting, 'lolp_curve = "garver" and garver_mw go together', "Set both, or neither"
    if settings.lolp_curve == "garver" and settings.lolp_flat_beyond_mw is not None:
        yield "lolp_flat_beyond_mw", "Garver's curve follows load, not margin", "Delete it, or choose another curve"
    for setting in ("lolp_flat_beyond_mw", "garver_mw", "capacity_pot_eur"):
        if getattr(settings, setting) is not None and not settings.analytic_regions:
            yield setting, "it applies to no region", "Name one in analytic_regions"


def check_valuation(
    tables: Tables, settings: Settings, given: GivenSettings, climate_years: Sequence[int], findings: Findings
) -> None:
    frames = {table: tables[table].frame for table in NAMED_BY if table in tables}
    if candidates := tables.get("candidates"):
        _candidates(candidates, frames)
    regions = distinct(tables["regions"], "region") if "regions" in tables else []
    faults = list(_setting_faults(settings, regions, climate_years))
    if "units" in tables:
        faults += _name_faults(settings, frames, candidates)
    for fault in faults:
        given.error(findings, *fault)
    for name in (*settings.capacity_value, *settings.marginal_capacity_value):
        if len({rank for rank, _, _ in _matches(name, frames)}) > 1:
            problem = f"'{name}' is a technology too, but only the resource of that name is valued"
            findings.warn(given.file, problem, f"For the technology, write REGION:{name}, or rename the resource")
