"""The study that is being imported, as each part of the import sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats
from nraa.core.faults import refusal
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.studies.account import LEFT_OUT
from nraa.readers.studies.antares.files import Files
from nraa.readers.studies.antares.layout import Area, Key, series_path
from nraa.readers.studies.antares.matrices import LARGEST, constant_matrix, read_matrix
from nraa.readers.studies.antares.parameters import Parameters
from nraa.readers.studies.antares.results import Run
from nraa.readers.studies.antares.series_numbers import Builder, ClimateYears
from nraa.readers.studies.antares.tally import Fate, Tally

_NO_FILES = Fate(LEFT_OUT, "{n} kind{s} of file", "no area of the study has one")


@dataclass(frozen=True)
class Source:
    """An Antares study, with the choices that were made for its import, and the tally of what became of its parts."""

    files: Files
    version: tuple[int, int]
    parameters: Parameters
    areas: dict[str, Area]
    builder: Builder
    weights: dict[int, float]  # of the Monte Carlo years that are imported
    years: ClimateYears
    drawn: set[Key]  # the thermal clusters whose outages come from their rates
    as_run: Run | None  # the run that gives the one year's thermal availability and hydro, if that was asked for
    tally: Tally

    def simulated(self, hourly: Floats) -> Floats:
        """Return the simulated hours of an array whose last axis is the hours of the year."""
        return hourly[..., self.parameters.span.hours]

    def mean(self, by_year: Floats) -> Floats:
        """Return the weighted mean over the first axis, which has each climate year, or one row for them all."""
        return np.asarray(np.average(by_year, axis=0, weights=self.years.weights if len(by_year) > 1 else None))

    def series(self, key: Key, path: str = "", rows: int = HOURS_A_YEAR, *, signed: bool = True) -> Floats:
        """Return the series that each climate year uses, by [year, row], or just one row if the file has one series.

        `path` is a file that goes by the series of `key`. Raises StudyError if it is missing or damaged.
        """
        path = path or series_path(key)
        matrix = read_matrix(self.files, path, rows, least=-LARGEST if signed else 0)
        if len(matrix) == 1 or self.parameters.is_derated:
            return np.asarray(matrix.mean(axis=0, keepdims=True))
        columns = self.years.columns.get(key)
        if columns is None or columns.max() >= len(matrix):
            problem = f"its {len(matrix):,} series do not match those of the files that go with it"
            raise refusal(self.files.label(path), problem, "Give each of them one series, or the same number")
        return matrix[columns]

    def is_absent(self, pattern: str) -> bool:
        """Return whether no area has the file that `pattern` names, in which `{}` stands for the area.

        The account then says so. If only some areas lack it, the study is damaged, and reading it raises StudyError.
        """
        if any(self.files.has(pattern.format(area_id) + ending) for area_id in self.areas for ending in ("", ".link")):
            return False
        self.tally.add_once(_NO_FILES, pattern.format("AREA"))
        return True

    def area_series(self, key: Key, pattern: str, rows: int = HOURS_A_YEAR, *, signed: bool = True) -> Floats:
        """Return `series` for a file that every area has or none has. It is zero if none has."""
        if self.is_absent(pattern):
            return np.zeros((1, rows))
        return self.series(key, pattern.format(key[1]), rows, signed=signed)

    def area_matrix(self, area: Area, pattern: str, rows: int, empty: ArrayLike, **bounds: float) -> Floats:
        """Return `read_matrix` for a file that every area has or none has. It is `empty` if none has."""
        if self.is_absent(pattern):
            return constant_matrix(empty, rows)
        return read_matrix(self.files, pattern.format(area.id), rows, empty, **bounds)

    def run_mw(self, area: Area, variable: str) -> Floats:
        """Return a variable of Antares' results in each simulated hour, by [1, hour]. It needs `as_run`."""
        assert self.as_run is not None
        return self.as_run.hourly_mw(self.years.numbers[0], area.id, variable)
