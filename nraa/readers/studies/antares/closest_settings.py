"""The settings of the new study that come closest to Antares, each with its reason."""

import math
import re
from datetime import UTC, datetime

from nraa.readers.studies.antares.ini import Section
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.thermal import repair_time

_FEWEST_SAMPLES = 100
_ANY_YEAR = 2030  # for a study that has no date at all
_YEAR_2100_S = 4_102_444_800

Setting = tuple[object, str]  # a value, and the reason for it if that is not plain


def saved_year(header: Section) -> int | None:
    """Return the year in which Antares last saved the study, if `study.antares` says."""
    stamp = header.text("lastsave").partition(".")[0]
    is_date = stamp.isdecimal() and len(stamp) <= 10 and 0 < int(stamp) < _YEAR_2100_S
    return datetime.fromtimestamp(int(stamp), UTC).year if is_date else None


def study_year(source: Source, header: Section) -> int:
    """Return the year of the study's horizon, which is free text. Failing that it is the year that it was saved."""
    horizon = re.search(r"(?<!\d)(19|20|21)\d\d(?!\d)", source.parameters.ini["general"].text("horizon"))
    return int(horizon.group()) if horizon else saved_year(header) or _ANY_YEAR


def closest_settings(source: Source, header: Section, tables: NewTables) -> dict[str, Setting]:
    """Return the keys of `study.toml`, in order."""
    year = study_year(source, header)
    settings: dict[str, Setting] = {
        "name": (header.text("caption", "Antares study"), ""),
        "publication_year": (saved_year(header) or year, ""),
        "study_years": ([year], "Antares' horizon, or else the year that it saved the study. No figure depends on it."),
    }
    weights = source.years.weights.tolist()
    if len(set(weights)) > 1:
        reason = "The playlist's weights, added up where Monte Carlo years use the same series."
        settings["climate_year_weights"] = dict(zip(source.years.numbers, weights, strict=True)), reason
    settings |= _sampling(source, tables)
    settings["shortfall_threshold_mw"] = 0.5, "Antares counts an hour that is short by more than this."
    settings["storage_strategy"] = _strategy(source, tables)
    settings["shortfall_sharing"] = (
        "local_first",
        "Antares has no rule, but hurdle costs keep a shortfall where it arises.",
    )
    if source.parameters.ini["adequacy patch"].flag("include-adq-patch"):
        settings["shortfall_sharing"] = "local_matching", "As Antares' adequacy patch does, but here in every area."
    if tables.rows("reserves"):
        settings["replacement_reserve"] = "released", "Antares sheds no load to keep its day-ahead reserve."
    return settings


def _sampling(source: Source, tables: NewTables) -> dict[str, Setting]:
    if not any(row["forced_outage_rate"] or row.get("scheduled_outage_h") for row in tables.rows("units")):
        return {"outage_patterns": (1, "Nothing is drawn at random: each climate year has its own availability.")}
    patterns = max(math.ceil(max(len(source.weights), _FEWEST_SAMPLES) / len(source.years.numbers)), 2)
    return {
        "outage_patterns": (
            patterns,
            f"At least as many samples as Antares has years, and at least {_FEWEST_SAMPLES}.",
        ),
        "repair_time": (repair_time(source), "By the volatility of forced outages in most of the capacity."),
        "maintenance_overlap": (
            "independent",
            "Antares draws each unit's planned outages without regard to the others.",
        ),
    }


def _strategy(source: Source, tables: NewTables) -> Setting:
    if source.parameters.ini["other preferences"].text("shedding-policy").lower() != "minimize duration":
        return "ddvoll", "It levels shortfall, as Antares' policy `shave peaks` does."
    if tables.rows("storage") and not tables.rows("hydro_reservoirs"):
        return "min_lol", "The fewest short hours, which is the aim of Antares' policy `minimize duration`."
    return (
        "ddvoll",
        "Antares' policy is `minimize duration`. `min_lol` has that aim, but is slow, so try it on a few years.",
    )
