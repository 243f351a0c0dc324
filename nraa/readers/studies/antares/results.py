"""Antares' own results: finding the run that goes with a study, and reading its areas' tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.faults import StudyError, quoted, refusal
from nraa.readers.studies.antares.files import Files
from nraa.readers.studies.antares.ini import read_ini, text_of
from nraa.readers.studies.antares.parameters import Parameters, read_parameters

# Each row is rounded, so the table with the fewest rows gives the best total.
_PERIODS = ("annual", "monthly", "weekly", "daily", "hourly")
_MODES = ("economy", "adequacy")
_RUN_PARAMETERS = "about-the-study/parameters.ini"
_NAMES_ROW = 4  # of a table, from 0
_FIRST_ROW = 7
_RUN_AGAIN = "Run the study again in Antares"


class Totals(NamedTuple):
    """An area's figures for the simulated weeks. Any can have been left out of the output, and is then NaN."""

    unserved_mwh: float
    loss_of_load_h: float
    load_mwh: float
    years: int  # the number of Monte Carlo years that they are the mean of


class Table:
    """One `values-*.txt` of an area. Raises StudyError if it is damaged."""

    def __init__(self, files: Files, path: str) -> None:
        self._label = files.label(path)
        lines = [line.split("\t") for line in text_of(files, path).splitlines()]
        self._rows = [cells for cells in lines[_FIRST_ROW:] if any(cells)]
        if not self._rows or lines[0][1:2] != ["area"]:
            raise refusal(self._label, "it is no table of an area's results", _RUN_AGAIN)
        self._names = lines[_NAMES_ROW]
        begin, end = lines[2][-2:] if len(lines[2]) > 2 else ("", "")
        if begin.isdecimal() and end.isdecimal() and len(self._rows) < int(end) - int(begin) + 1:
            raise refusal(self._label, f"it ends after {len(self._rows):,} rows", _RUN_AGAIN)

    def total(self, variable: str) -> float:
        """Return the sum of a variable over the rows, or NaN if it is absent."""
        return float(self.values(variable).sum()) if variable in self._names else np.nan

    def values(self, variable: str) -> Floats:
        """Return a variable in each row: its mean, in a table of all the years. Raises StudyError if it is absent."""
        if variable not in self._names:
            raise refusal(self._label, f"it has no column {variable}", f"{_RUN_AGAIN}, with that variable selected")
        column = self._names.index(variable)  # the mean comes before the other statistics
        values = np.zeros(len(self._rows))
        for row, cells in enumerate(self._rows):
            cell = cells[column] if column < len(cells) else ""
            try:
                values[row] = float(cell)
            except ValueError:
                values[row] = np.nan
            if not np.isfinite(values[row]):
                raise refusal(
                    self._label, f"{quoted(cell)} is not a number", _RUN_AGAIN, _FIRST_ROW + row + 1, variable
                )
        return values


@dataclass(frozen=True)
class Run:
    """The output of one simulation."""

    label: str
    files: Files  # the folder that holds `mc-all` and `mc-ind`
    parameters: Parameters  # those that it ran with, or the study's if it does not say
    _hourly: dict[str, Table] = field(default_factory=dict)  # only the table that was read last

    def hourly_mw(self, year: int, area_id: str, variable: str) -> Floats:
        """Return a variable in each simulated hour of one year, by [1, hour]. Raises StudyError if the run lacks it."""
        path = f"mc-ind/{year:05}/areas/{area_id}/values-hourly.txt"
        if not self.files.has(path):
            remedy = f"{_RUN_AGAIN}, with hourly year-by-year results for every area"
            raise refusal(self.files.label(path), "the file is missing", remedy)
        if path not in self._hourly:
            self._hourly.clear()
            self._hourly[path] = Table(self.files, path)
        values = self._hourly[path].values(variable)
        if len(values) != self.parameters.span.horizon_h:
            problem = f"it has {len(values):,} hours, and the study simulates {self.parameters.span.horizon_h:,}"
            raise refusal(self.files.label(path), problem, _RUN_AGAIN)
        return values[np.newaxis]

    def totals(self, area_id: str, weights: Mapping[int, float]) -> Totals | None:
        """Return an area's figures, or None if the run has none. Raises StudyError for a damaged table.

        They are for the years in `weights` if the run has each of those, and otherwise for all that it played.
        """
        of_all_years = self._totals_in(f"mc-all/areas/{area_id}", len(self.parameters.weights))
        if of_all_years and weights == self.parameters.weights:
            return of_all_years
        by_year = [self._totals_in(f"mc-ind/{year:05}/areas/{area_id}", 1) for year in weights]
        if not all(by_year):
            return of_all_years
        means = np.average(np.array(by_year), axis=0, weights=list(weights.values()))
        return Totals(*means.tolist())._replace(years=len(weights))

    def _totals_in(self, folder: str, years: int) -> Totals | None:
        paths = (f"{folder}/values-{period}.txt" for period in _PERIODS)
        if (path := next(filter(self.files.has, paths), None)) is None:
            return None
        table = Table(self.files, path)
        return Totals(table.total("UNSP. ENRG"), table.total("LOLD"), table.total("LOAD"), years)


def run_in(files: Files, study_parameters: Parameters) -> Run | None:
    """Return the run whose output is `files`, or None if they hold no results. Raises StudyError if it is damaged."""
    # A zip of a run may hold its folder, or what is in the folder.
    for folder in (files, *(files.within(name) for name in files.names() if not files.has(name))):
        for mode in _MODES:
            if folder.names(f"{mode}/mc-all/areas") or folder.names(f"{mode}/mc-ind"):
                parameters = study_parameters
                if folder.has(_RUN_PARAMETERS):
                    parameters = read_parameters(read_ini(folder, _RUN_PARAMETERS))
                return Run(folder.label(), folder.within(mode), parameters)
    return None


def runs_of(study: Files, parameters: Parameters) -> Iterator[Run | StudyError]:
    """Yield the runs that a study holds, the latest first, with the error in place of one that is damaged."""
    # A run's name starts with its date. Antares' test studies keep their results in `reference`.
    names = [name for name in study.names("output") if name.endswith(".zip") or not study.has(f"output/{name}")]
    names.sort(key=lambda name: (name[:8].isdecimal(), name), reverse=True)
    for path in (*(f"output/{name}" for name in names), "reference"):
        try:
            if run := run_in(study.within(path), parameters):
                yield run
        except StudyError as error:
            yield error
