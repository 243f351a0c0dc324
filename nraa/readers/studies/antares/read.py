"""Turn an Antares study into the tables and settings of a study of nraa's, with an account of the differences."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nraa.core import progress
from nraa.core.arrays import Floats
from nraa.core.faults import listed, refusal
from nraa.core.formats import spans
from nraa.readers.studies.account import APPROXIMATED, CARRIED, Account
from nraa.readers.studies.antares import thermal
from nraa.readers.studies.antares.areas import add_area
from nraa.readers.studies.antares.closest_settings import closest_settings, study_year
from nraa.readers.studies.antares.comparison import add_results, choose_run
from nraa.readers.studies.antares.files import HEADER, Files, open_study
from nraa.readers.studies.antares.hydro import add_hydro, add_hydro_as_run
from nraa.readers.studies.antares.hydro_plant import by_day, read_plant
from nraa.readers.studies.antares.ini import read_ini
from nraa.readers.studies.antares.layout import Key, read_areas
from nraa.readers.studies.antares.links import NO_LIMIT_MW, add_links
from nraa.readers.studies.antares.omissions import note_omissions
from nraa.readers.studies.antares.parameters import MONTHS, Parameters, read_parameters, read_version
from nraa.readers.studies.antares.results import Run
from nraa.readers.studies.antares.series_numbers import climate_years, count_series, read_builder
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.storage import add_stores
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate, Tally
from nraa.readers.studies.antares.weather import inflows
from nraa.readers.studies.imported import ImportedStudy

_RIVER = Fate(CARRIED, "run of river in {n} area{s}", "as a renewable, whose capacity is its highest output")
_UNKNOWN_SERIES = Fate(
    APPROXIMATED,
    "the scenario builder's rules for {n} set{s} of series",
    "they name series that do not exist, so those are drawn, as in Antares",
)


@dataclass(frozen=True)
class Choices:
    """What the user asks of an import."""

    years: Collection[int] = ()  # the Monte Carlo years to take, from 1; all that are played if there are none
    draw_outages: bool = False  # whether to use the outage rates of clusters for which Antares uses ready-made series
    as_run: int | None = None  # the one year to take, with the thermal availability and hydro in Antares' results
    results: Path | None = None  # the run to take results from; by default the study's latest


def read_antares(path: Path, choices: Choices | None = None) -> ImportedStudy:
    """Return the Antares study in a folder or a zip, in nraa's terms.

    Raises StudyError if it is damaged, foreign or oversized, or if it lacks what `choices` asks for.
    """
    choices = choices or Choices()
    progress.stage("Reading the study's lists")
    with ExitStack() as stack:
        files = open_study(path, stack)
        header = read_ini(files, HEADER)["antares"]
        version = read_version(header)
        parameters = read_parameters(read_ini(files, "settings/generaldata.ini"))
        tally = Tally()
        run = choose_run(files, parameters, choices.results, stack, tally)
        source = _source(files, version, parameters, choices, run, tally)
        tables = NewTables(str(path), [area.region for area in source.areas.values()], source.years.numbers)
        loads_mwh = _add_system(source, tables)
        if run:
            add_results(source, run, tables, loads_mwh, study_year(source, header))

    account = Account("Antares", str(path))
    _enter_years(source, account)
    tally.enter_in(account)
    account.left_out("costs, unit commitment and districts", None, "nraa's adequacy dispatch needs none of them")
    settings = closest_settings(source, header, tables)
    return ImportedStudy(
        settings={name: value for name, (value, _) in settings.items()},
        tables=tables.frames(),
        account=account,
        reasons={name: reason for name, (_, reason) in settings.items()},
    )


def _chosen_weights(parameters: Parameters, choices: Choices) -> dict[int, float]:
    option, years = ("--years", choices.years) if choices.as_run is None else ("--as-run", [choices.as_run])
    weights = {year: weight for year, weight in parameters.weights.items() if year in years}
    if years and not weights:
        problem = "the study plays no such Monte Carlo year"
        raise refusal(option, problem, f"Choose among {spans(list(parameters.weights))}")
    return weights or parameters.weights


def _source(
    files: Files, version: tuple[int, int], parameters: Parameters, choices: Choices, run: Run | None, tally: Tally
) -> Source:
    if choices.as_run is not None and (choices.years or choices.draw_outages):
        raise refusal(
            "--as-run", "it takes one year's availability from Antares", "Leave out --years and --draw-outages"
        )
    if choices.as_run is not None and run is None:
        remedy = "Run it in Antares with year-by-year results, or name a run with --results"
        raise refusal("--as-run", "the study has no results", remedy)
    areas = read_areas(files, version)
    builder = read_builder(files, parameters)
    weights = _chosen_weights(parameters, choices)
    clusters = [(area, cluster) for area in areas.values() for cluster in area.thermal if cluster.is_enabled]
    drawn = {cluster.key for _, cluster in clusters if thermal.is_generated(cluster, parameters)}
    if choices.draw_outages:  # a cluster with no rates keeps its series, or it would never fail
        drawn |= {cluster.key for area, cluster in clusters if thermal.has_outage_rates(files, area, cluster)}
    counts = count_series(files, version, parameters, areas)
    unused = ("bc", "w", "s") if parameters.has_renewable_clusters else ("bc",)
    keys = [key for key, count in counts.items() if count > 1 and key not in drawn and key[0] not in unused]
    for key in keys:
        if any(number > counts[key] for year, number in builder.get(key, {}).items() if year in weights):
            tally.add(_UNKNOWN_SERIES, ",".join(key))
    years = climate_years(parameters, weights, builder, counts, keys)
    as_run = None if choices.as_run is None else run
    return Source(files, version, parameters, areas, builder, weights, years, drawn, as_run, tally)


def _add_system(source: Source, tables: NewTables) -> dict[str, float]:
    """Add everything but Antares' results to the tables. Return each area's mean load in MWh."""
    tables.check_room(len(source.areas) * len(source.years.numbers) * source.parameters.span.horizon_h)
    peaks_mw: dict[str, float] = {}
    loads_mwh: dict[str, float] = {}
    net_load_mwh: dict[str, Floats] = {}
    inflow_mwh: dict[str, Floats] = {}
    progress.stage("Reading load and plant")
    for area in progress.each(list(source.areas.values()), "areas"):
        load_mw, net_load_mw = add_area(source, area, tables)
        peaks_mw[area.id] = float(source.simulated(load_mw).max())
        loads_mwh[area.id] = float(source.mean(source.simulated(load_mw)).sum())
        river_mw, inflow_mwh[area.id] = inflows(source, area)
        if capacity_mw := tables.add_generation(area.region, "run_of_river", source.simulated(river_mw)):
            source.tally.add(_RIVER, area.region, capacity_mw)
        net_load_mwh[area.id] = by_day(net_load_mw - river_mw - thermal.add_thermal(source, area, tables))
        add_stores(source, area, tables)

    # An area's hydro can follow the load of others, so it comes once all are read.
    progress.stage("Reading hydro and links")
    hydro_ini = read_ini(source.files, "input/hydro/hydro.ini", optional=not any(map(np.any, inflow_mwh.values())))
    no_limit_mw = max(NO_LIMIT_MW, float(np.ceil(sum(peaks_mw.values()))))
    links_mw: dict[Key, float] = {}
    for area in progress.each(list(source.areas.values()), "areas"):
        if source.as_run:
            add_hydro_as_run(source, area, tables)
        else:
            add_hydro(source, read_plant(source, area, hydro_ini, inflow_mwh[area.id]), tables, net_load_mwh)
        links_mw |= add_links(source, area, tables, no_limit_mw)
    note_omissions(source, links_mw, peaks_mw)
    if not tables.rows("units"):
        # A study must have a unit.
        region = next(iter(source.areas.values())).region
        tables.add_unit("no plant", np.zeros((1, 1)), 0.0, region=region, technology="none")
    return loads_mwh


def _enter_years(source: Source, account: Account) -> None:
    span = source.parameters.span
    played, distinct = len(source.weights), len(source.years.numbers)
    note = "each is the climate year of its number, with the series that the scenario builder or Antares' seed gives it"
    if distinct < played:
        note += f". Those with the same series are merged, which leaves {distinct:,}"
    if source.parameters.is_derated:
        note = "the study is derated, so it has the mean of each set of series"
    account.carried(f"{played:,} Monte Carlo year{'s' if played > 1 else ''}", None, note)
    if left := sorted(source.parameters.weights.keys() - source.weights.keys()):
        account.left_out(f"Monte Carlo year {listed(left, 3)}", None, "not asked for")
    hours = f"{span.horizon_h:,} hours"
    if span.first_month or span.first_day:
        start = f"day {span.first_day + 1} of a year that starts in {MONTHS[span.first_month].title()}"
        account.approximated(f"the dates of {hours}", None, f"hour 1 is on {start}, but results show it as 1 January")
    else:
        account.carried(hours, None, "the whole weeks that Antares simulates. LOLE and EENS are for these")
