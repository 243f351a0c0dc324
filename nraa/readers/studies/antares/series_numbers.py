"""Which series each Monte Carlo year uses: those that the scenario builder names, and otherwise those that are drawn.

The draws follow Antares' own order, from its seed, so that a year here has the series that it has there.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.faults import listed, quoted, refusal
from nraa.readers.studies.antares.files import Files
from nraa.readers.studies.antares.ini import Line, Section, read_ini, to_id
from nraa.readers.studies.antares.layout import CONSTRAINTS, Area, Key, series_path
from nraa.readers.studies.antares.matrices import count_columns
from nraa.readers.studies.antares.parameters import Parameters

# The names of the kinds of series in the settings, in the order in which Antares draws those that areas share.
KIND_NAMES = {"l": "load", "h": "hydro", "w": "wind", "t": "thermal", "s": "solar", "r": "renewables", "ntc": "ntc"}

_BUILDER = "settings/scenariobuilder.dat"
_HYDRO_SERIES = ("mod", "ror", "mingen", "maxHourlyGenPower", "maxHourlyPumpPower")
_DEFAULT_SEED = 5_005_489
_LARGEST_DRAW = 2**32 - 1
_LAST_CLIMATE_YEAR = 9999
_DISABLED_RENEWABLES_SKIPPED = (9, 1)  # the version from which they take no draw

# The scenario builder's value for each set of series or level, by Monte Carlo year from 1.
Builder = dict[Key, dict[int, float]]


@dataclass(frozen=True)
class ClimateYears:
    """The climate years of the new study. Monte Carlo years that use the very same series are one climate year."""

    numbers: list[int]  # each is that of the first Monte Carlo year that it stands for
    weights: Floats
    columns: dict[Key, Ints]  # the series of each climate year, from 0, where there are several to choose from


def read_builder(files: Files, parameters: Parameters) -> Builder:
    """Return the active rules of the scenario builder, if it is in use. Raises StudyError for a damaged rule."""
    general = parameters.ini["general"]
    if parameters.is_derated or not general.flag("custom-scenario"):
        return {}
    ini = read_ini(files, _BUILDER, optional=True)
    names = [section.name.lower() for section in ini.sections]
    if not names:
        return {}
    active = general.text("active-rules-scenario", "default ruleset" if len(names) > 1 else names[0]).lower()
    if active not in names:
        raise refusal(ini.file, f"it has no ruleset {quoted(active)}", f"Make one of these active: {listed(names)}")
    rules = ini[active]
    builder: Builder = {}
    for line in rules.lines:
        if line.value not in ("", "rand"):
            key, year = _subject(rules, line)
            most = 1 if key[0] in ("hl", "hfl") else np.inf
            builder.setdefault(key, {})[year] = rules.number_in(line, most=most)
    return builder


def _subject(rules: Section, line: Line) -> tuple[Key, int]:
    """Return the series and the year of a rule such as `l,AREA,YEAR`, `t,AREA,YEAR,CLUSTER` or `ntc,AREA,AREA,YEAR`."""
    kind, *parts = (part.strip() for part in line.key.split(","))
    position = 2 if kind == "ntc" else 1
    if len(parts) <= position or not parts[position].isdecimal():
        raise refusal(rules.file, f"the rule {quoted(line.key)} names no year", "Mend or remove it", line.row)
    year = int(parts.pop(position)) + 1
    return (kind, *map(to_id, parts)), year


def count_series(
    files: Files, version: tuple[int, int], parameters: Parameters, areas: Mapping[str, Area]
) -> dict[Key, int]:
    """Return the number of ready-made series in each set, in the order in which Antares draws from the sets."""
    counts: dict[Key, int] = {}
    for area in areas.values():
        for kind in "lsw":
            counts[kind, area.id] = count_columns(files, series_path((kind, area.id)))
        hydro_files = (f"input/hydro/series/{area.id}/{name}.txt" for name in _HYDRO_SERIES)
        counts["h", area.id] = max(count_columns(files, path) for path in hydro_files)
        renewables = area.renewables if parameters.has_renewable_clusters else []
        if version >= _DISABLED_RENEWABLES_SKIPPED:
            renewables = [cluster for cluster in renewables if cluster.is_enabled]
        for cluster in area.thermal + renewables:
            counts[cluster.key] = count_columns(files, series_path(cluster.key)) if cluster.is_enabled else 0
        # Links and stores take no draw unless they have a choice.
        for key in [link.key for link in area.links] + [store.key for store in area.stores if store.is_enabled]:
            if (count := count_columns(files, series_path(key))) > 1:
                counts[key] = count
    return counts | _count_constraint_series(files)


def _count_constraint_series(files: Files) -> dict[Key, int]:
    """Return the groups of binding constraints that have several series, as each of them takes a draw."""
    counts: dict[Key, int] = {}
    for constraint in read_ini(files, CONSTRAINTS, optional=True).sections:
        stem = f"input/bindingconstraints/{constraint.text('id')}"
        count = max(count_columns(files, f"{stem}_{side}.txt") for side in ("lt", "gt", "eq"))
        if count > 1:
            counts["bc", constraint.text("group", "default").lower()] = count
    return counts


def _kinds(parameters: Parameters, setting: str) -> list[str]:
    """Return the kinds of series that `intra-modal` or `inter-modal` ties together, in the order of Antares' draws."""
    unused = ("w", "s") if parameters.has_renewable_clusters else ("r",)
    named = parameters.kinds(setting)
    return [kind for kind, name in KIND_NAMES.items() if name in named and kind not in unused]


def _draw_slots(parameters: Parameters, counts: Mapping[Key, int]) -> tuple[dict[Key, int], int]:
    """Return which of a year's random numbers each set of series goes by, and how many a year takes."""
    shared = [kind for kind in _kinds(parameters, "intra-modal") if kind != "ntc" or any(k[0] == kind for k in counts)]
    slots = {}
    taken = len(shared)
    for key, count in counts.items():
        # A disabled cluster, whose count is 0, takes a number of its own so that the others keep theirs.
        if key[0] in shared and count:
            slots[key] = shared.index(key[0])
        else:
            slots[key] = taken
            taken += 1
    tied = _kinds(parameters, "inter-modal")
    if len(tied) > 1:
        first_in_area: dict[str, int] = {}
        for key, count in counts.items():
            if key[0] in tied and key[0] != "ntc" and count:
                slots[key] = first_in_area.setdefault(key[1], slots[key])
    return slots, taken


def _drawn_columns(parameters: Parameters, counts: Mapping[Key, int], keys: list[Key]) -> Iterator[Ints]:
    """Yield the series that is drawn for each of `keys`, for one Monte Carlo year after another."""
    seed = parameters.ini["seeds - mersenne twister"].number("seed-tsnumbers", _DEFAULT_SEED, most=_LARGEST_DRAW)
    twister = np.random.RandomState(int(seed))  # NumPy's older generator is the Mersenne Twister, seeded as Antares' is
    slots, taken = _draw_slots(parameters, counts)
    slot_of = np.array([slots[key] for key in keys], np.int64)
    count_of = np.array([counts[key] for key in keys], np.int64)
    while True:
        shares = twister.randint(0, _LARGEST_DRAW + 1, taken, np.uint32) / _LARGEST_DRAW
        yield np.minimum((shares[slot_of] * count_of).astype(np.int64), count_of - 1)


def climate_years(
    parameters: Parameters, weights: Mapping[int, float], builder: Builder, counts: Mapping[Key, int], keys: list[Key]
) -> ClimateYears:
    """Return the climate years that stand for the Monte Carlo years in `weights`. They differ in the series of `keys`.

    Raises StudyError if there are too many.
    """
    first_years: dict[tuple[int, ...], int] = {}
    totals: dict[int, float] = {}
    for year, columns in zip(range(1, max(weights) + 1), _drawn_columns(parameters, counts, keys), strict=False):
        if year not in weights:
            continue
        for position, key in enumerate(keys):
            number = int(builder.get(key, {}).get(year, 0))
            if 1 <= number <= counts[key]:  # Antares leaves any other number to the draw
                columns[position] = number - 1
        first = first_years.setdefault(tuple(columns.tolist()), year)
        if first > _LAST_CLIMATE_YEAR:
            problem = f"Monte Carlo year {year:,} cannot be a climate year, as those end at {_LAST_CLIMATE_YEAR:,}"
            raise refusal(parameters.ini.file, problem, "Choose fewer years with --years")
        totals[first] = totals.get(first, 0.0) + weights[year]
    by_key = np.array(list(first_years), np.int64).reshape(len(first_years), len(keys)).T
    return ClimateYears(list(totals), np.array(list(totals.values())), dict(zip(keys, by_key, strict=True)))
