"""Rules on the candidates, the resources to value, and the other settings of the analyses."""

from dataclasses import replace

import polars as pl

from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.cells import distinct_values
from nraa.study.draft import Draft
from nraa.study.rules.fleet import check_outage_parameters
from nraa.study.rules.sampling import GROUP_STANDARDS
from nraa.study.selector import FLEET_TABLES, Fleet, known_names, meanings, select

_VALUED = ("capacity_value", "marginal_capacity_value")  # the settings that list resources
VALUATION_SETTINGS = (*_VALUED, "link_sweep_mw")
_BY_REGION = ("derating_regions", "analytic_regions")
_ANALYTIC_OPTIONS = ("lolp_flat_beyond_mw", "garver_mw", "capacity_pot_eur")
_OTHER_OPTIONS = ("surplus_climate_years", "surplus_representative_years", "new_entrants", "voll_eur_per_mwh")
_REQUIREMENT = ("net_cone_eur_per_mw_year", "derate_requirement", "derating_sizes_mw", *GROUP_STANDARDS)
ANALYSIS_SETTINGS = (*_BY_REGION, *_ANALYTIC_OPTIONS, *_OTHER_OPTIONS, *_REQUIREMENT, "lolp_curve", "climate_years")

# Auctions quote net CONE by the kW, so a figure below this is likely to be in that unit.
_LEAST_NET_CONE_EUR_PER_MW_YEAR = 1000

# For each kind of candidate: the columns that no other kind has, and the one that it cannot do without.
_OWN_COLUMNS = {
    "store": ("energy_mwh", "charge_efficiency", "discharge_efficiency"),
    "unit": ("max_daily_capacity_factor",),
    "link": ("from_region",),
}
_NEEDED = {"store": "energy_mwh", "unit": "forced_outage_rate", "link": "from_region"}


def _fleet(study: Draft) -> Fleet:
    return {table: study.tables[table].frame for table in FLEET_TABLES if table in study.tables}


def _values_a_link(study: Draft) -> bool:
    is_named = any("links" in select(name, _fleet(study)) for name in study.settings.capacity_value)
    return is_named or "link" in study.names("candidates", "kind")


def drop_unselected(study: Draft) -> None:
    """Stop valuing what a change has removed, so that a study may both value a resource and try doing without it."""
    kept = {}
    for setting in _VALUED:
        kept[setting] = tuple(name for name in getattr(study.settings, setting) if select(name, _fleet(study)))
    study.settings = study.settings.model_copy(update=kept)
    if study.settings.link_sweep_mw and not _values_a_link(study):
        study.settings = study.settings.model_copy(update={"link_sweep_mw": ()})


def check_candidates(study: Draft) -> None:
    """Each candidate has the columns of its kind and no others, and a name that no resource or technology has."""
    if (raw := study.tables.get("candidates")) is None:
        return
    undated = dict.fromkeys(("start_date", "end_date"), pl.lit(None, pl.Date))
    check_outage_parameters(replace(raw, frame=raw.frame.with_columns(delivery_delay_months=0, **undated)))
    for kind, columns in _OWN_COLUMNS.items():
        if (needed := _NEEDED[kind]) not in raw.damaged:
            raw.flag((pl.col("kind") == kind) & pl.col(needed).is_null(), needed, f"a {kind} needs it", "Give a value")
        for column in columns:
            misplaced = (pl.col("kind") != kind) & pl.col(column).is_not_null()
            raw.flag(misplaced, column, f"only a {kind} has it", "Leave it blank, or change the kind")
    loop = pl.col("from_region") == pl.col("region")
    raw.flag(loop, "from_region", "the link starts and ends in {value}", "Name two different regions")
    taken = set(map(normalise_name, known_names(_fleet(study), ":")))
    clashing = pl.col("candidate").is_in(
        [name for name in distinct_values(raw, "candidate") if normalise_name(name) in taken]
    )
    raw.flag(clashing, "candidate", "{value} is already a resource or a technology", "Give it a name of its own")


def _check_requirement(study: Draft) -> None:
    """Check that a capacity requirement has a standard to meet, and that its other settings have an effect."""
    settings = study.settings
    net_cone = settings.net_cone_eur_per_mw_year
    if settings.derating_sizes_mw and (net_cone is None or not settings.derate_requirement):
        remedy = "Set net_cone_eur_per_mw_year and leave derate_requirement on, or use derating_increment_mw instead"
        study.refuse_setting("derating_sizes_mw", "there is no capacity requirement to de-rate", remedy)
    if net_cone is None or "regions" not in study.tables or not study.is_undamaged(["regions"]):
        return
    with_standard = study.rows("regions").filter(pl.any_horizontal(pl.col("^.*_standard_.*$").is_not_null()))
    if with_standard.collect().is_empty() and not any(getattr(settings, name) for name in GROUP_STANDARDS):
        remedy = f"Give lole_standard_h or eens_standard_ppm in {study.tables['regions'].file}, or group_standards_h"
        study.refuse_setting("net_cone_eur_per_mw_year", "no region or group has a standard to meet", remedy)
    # A study of a few hours may well scale its yearly cost down to them.
    if 0 < net_cone < _LEAST_NET_CONE_EUR_PER_MW_YEAR and study.horizon_h > HOURS_A_YEAR / 2:
        problem = f"net_cone_eur_per_mw_year is only {net_cone:g}, as if it were for each kW"
        study.findings.warn(study.given.file, problem, "If it is, multiply it by 1,000")


def check_analysis_settings(study: Draft) -> None:
    """The settings of the surplus, de-rating and analytic methods name known regions and years, and fit together."""
    settings, refuse = study.settings, study.refuse_setting
    for setting in _BY_REGION:
        regions = study.names("regions", "region")
        if regions and setting == "derating_regions":
            regions += study.names("regions", "group")
        for name in getattr(settings, setting):
            if regions and normalise_name(name) not in map(normalise_name, regions):
                refuse(setting, f"unknown region '{name}'", suggestion(name, regions))
    _check_requirement(study)
    sampled = settings.climate_years
    if sampled and (unknown := sorted(set(settings.surplus_climate_years) - set(sampled))):
        refuse("surplus_climate_years", f"{listed(unknown)} is not sampled", f"Choose from {listed(sampled, 40)}")
    if count := settings.surplus_representative_years:
        if settings.surplus_climate_years:
            refuse("surplus_representative_years", "surplus_climate_years is set too", "Keep one of them")
        elif 0 < len(sampled) < count:
            refuse("surplus_representative_years", f"there are {len(sampled)} climate years", "Ask for fewer")
    for name, entrant in settings.new_entrants.items():
        if entrant.variable_eur_per_mwh >= settings.voll_eur_per_mwh:
            refuse("new_entrants", f"{name} costs as much to run as lost load", "Lower it, or raise voll_eur_per_mwh")
    if (settings.lolp_curve == "garver") != (settings.garver_mw is not None):
        setting = "lolp_curve" if settings.garver_mw is None else "garver_mw"
        refuse(setting, 'lolp_curve = "garver" and garver_mw go together', "Set both, or neither")
    if settings.lolp_curve == "garver" and settings.lolp_flat_beyond_mw is not None:
        refuse("lolp_flat_beyond_mw", "Garver's curve follows load, not margin", "Delete it, or choose another curve")
    for setting in _ANALYTIC_OPTIONS:
        if getattr(settings, setting) is not None and not settings.analytic_regions:
            refuse(setting, "it applies to no region", "Name one in analytic_regions")


def check_valued_resources(study: Draft) -> None:
    """Each name to value selects links or other resources but not both, and a sweep of sizes has a link to sweep."""
    fleet = _fleet(study)
    valued = [(setting, name) for setting in _VALUED for name in getattr(study.settings, setting)]
    for _, name in valued:
        if len(list(meanings(name, fleet, ":"))) > 1:
            problem = f"'{name}' is a technology too, but only the resource of that name is valued"
            remedy = f"For the technology, write REGION:{name}, or rename the resource"
            study.findings.warn(study.given.file, problem, remedy)
    if "units" not in fleet:
        return
    refuse = study.refuse_setting
    for setting, name in valued:
        selection = select(name, fleet)
        if "links" in selection and len(selection) > 1:
            refuse(setting, f"'{name}' stands for both a link and a unit", "Rename one of them")
        elif normalise_name(name) in map(normalise_name, study.names("candidates", "candidate")):
            refuse(setting, f"'{name}' is a candidate, and every candidate is valued", "Take it off this list")
        elif not selection:
            known = sorted(set(known_names(fleet, ":")))
            refuse(setting, f"no unit, store, link or technology is called '{name}'", suggestion(name, known))
    if study.settings.link_sweep_mw and not _values_a_link(study):
        refuse("link_sweep_mw", "no link is valued", "Name one in capacity_value, or add one to the candidates")
