"""Choose the run of Antares that goes with a study, and keep its LOLE and EENS to set beside nraa's."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from nraa.core.faults import StudyError, refusal
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.antares.files import Files, open_files
from nraa.readers.studies.antares.parameters import Parameters
from nraa.readers.studies.antares.results import Run, run_in, runs_of
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate, Tally

_LOAD_TOLERANCE = 1e-3

_OTHER_WEEKS = Fate(LEFT_OUT, "the results of {n} run{s}", "they are for other weeks than the study's")
_NO_FIGURES = Fate(LEFT_OUT, "Antares' results for {n} area{s}", "its output has no unsupplied energy or LOLD for them")
_OTHER_YEARS = Fate(
    APPROXIMATED, "Antares' results for {n} area{s}", "they are for other Monte Carlo years than those imported"
)
_OTHER_LOAD = Fate(
    APPROXIMATED,
    "Antares' results for {n} area{s}",
    "they are for a load that is over 0.1% from the one imported, so the run had other inputs or drew other series",
)


def _note_damage(tally: Tally, error: StudyError) -> None:
    fault = error.faults[0]
    tally.add(Fate(LEFT_OUT, "damaged results", fault.problem), fault.file)


def choose_run(study: Files, parameters: Parameters, named: Path | None, stack: ExitStack, tally: Tally) -> Run | None:
    """Return the run in the folder or zip that is `named`, or else the study's latest of the same weeks, if any.

    Raises StudyError if the named one has no results, or is of other weeks.
    """
    if named is not None:
        files = study.within(f"output/{named}") if str(named) in study.names("output") else open_files(named, stack)
        run = run_in(files, parameters)
        if run is None or run.parameters.span != parameters.span:
            problem = "it has no results of Antares" if run is None else "it is a run of other weeks than the study's"
            raise refusal(str(named), problem, "Name one of the runs in the study's output folder")
        return run
    for found in runs_of(study, parameters):
        if isinstance(found, StudyError):
            _note_damage(tally, found)
        elif found.parameters.span == parameters.span:
            return found
        else:
            tally.add(_OTHER_WEEKS, found.label)
    return None


def add_results(source: Source, run: Run, tables: NewTables, loads_mwh: Mapping[str, float], study_year: int) -> None:
    """Add each area's figures to `antares_adequacy`. `loads_mwh` has the mean load that was imported for each."""
    try:
        by_area = {area_id: run.totals(area_id, source.weights) for area_id in source.areas}
    except StudyError as error:
        _note_damage(source.tally, error)
        return
    carried = Fate(CARRIED, "Antares' own LOLE and EENS for {n} area{s}", f"from {run.label}, to set beside nraa's")
    for area_id, found in by_area.items():
        region = source.areas[area_id].region
        if found is None or (math.isnan(found.unserved_mwh) and math.isnan(found.loss_of_load_h)):
            source.tally.add(_NO_FIGURES, region)
            continue
        tables.add(
            "antares_adequacy",
            study_year=study_year,
            region=region,
            monte_carlo_years=found.years,
            lole_h=None if math.isnan(found.loss_of_load_h) else round(found.loss_of_load_h, 6),
            eens_gwh=None if math.isnan(found.unserved_mwh) else round(found.unserved_mwh / 1000, 9),
        )
        source.tally.add(carried, region)
        if found.years != len(source.weights):
            source.tally.add(_OTHER_YEARS, region)
        elif abs(found.load_mwh - loads_mwh[area_id]) > _LOAD_TOLERANCE * abs(found.load_mwh) + 1:
            source.tally.add(_OTHER_LOAD, region)
