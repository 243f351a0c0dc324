"""A study's version, and what its `generaldata.ini` says of the simulation."""

import re
from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Ints
from nraa.core.faults import quoted, refusal
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.readers.studies.antares.ini import Ini, Section

DAYS_A_WEEK = 7
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MOST_YEARS = 100_000
_ECONOMY = ("economy", "economic", "expansion")
_ADEQUACY = ("adequacy", "adequacy-draft", "draft")


def read_version(header: Section) -> tuple[int, int]:
    """Return the version in `study.antares`, written as `880` or `9.2`. Raises StudyError unless it is 7 to 9."""
    text = header.text("version")
    match = re.fullmatch(r"(\d)(\d)\d", text) or re.fullmatch(r"(\d{1,2})\.(\d{1,2})(?:\.\d+)?", text)
    if not match:
        raise refusal(header.file, f"its version is {quoted(text)}", "Name a study that Antares has saved")
    major, minor = map(int, match.groups())
    if not 7 <= major <= 9:
        remedy = "Upgrade the study in Antares first" if major < 7 else "Look for a newer release of nraa"
        raise refusal(header.file, f"the study is of Antares {major}.{minor}, and nraa reads 7 to 9", remedy)
    return major, minor


@dataclass(frozen=True)
class Span:
    """The whole weeks that are simulated. Days count from 0, from the first row of the study's series."""

    first_month: int  # the month of that row, from 0
    first_day: int
    weeks: int

    @property
    def days(self) -> slice:
        """The rows of a daily series that are simulated."""
        return slice(self.first_day, self.first_day + DAYS_A_WEEK * self.weeks)

    @property
    def hours(self) -> slice:
        """The rows of an hourly series that are simulated."""
        return slice(self.days.start * HOURS_A_DAY, self.days.stop * HOURS_A_DAY)

    @property
    def horizon_h(self) -> int:
        """The number of hours that are simulated."""
        return self.weeks * DAYS_A_WEEK * HOURS_A_DAY

    @property
    def month_of_day(self) -> Ints:
        """The month of each row of a daily series, with January as 0."""
        months = np.roll(np.arange(len(MONTHS)), -self.first_month)
        return np.repeat(months, np.take(_MONTH_DAYS, months))


@dataclass(frozen=True)
class Parameters:
    """The settings that several parts of the import need. `ini` has the others."""

    ini: Ini
    span: Span
    weights: dict[int, float]  # of each Monte Carlo year that is played, by its number from 1
    is_adequacy_mode: bool
    is_derated: bool  # whether each set of series is replaced by its mean
    has_renewable_clusters: bool  # whether they stand in for the series of wind and solar

    def kinds(self, key: str, section: str = "general") -> set[str]:
        """Return the kinds of series that a setting lists, as `generate = load, thermal` does."""
        return set(re.findall(r"[a-z]+", self.ini[section].text(key).lower()))


def read_parameters(ini: Ini) -> Parameters:
    """Return the settings in a `generaldata.ini`. Raises StudyError for one that Antares could not run with."""
    general = ini["general"]
    if not general.lines:
        raise refusal(ini.file, "it has no [general] section", "Copy the study again")
    is_derated = general.flag("derated")
    modelling = ini["other preferences"].choice("renewable-generation-modelling", ("aggregated", "clusters"), "")
    return Parameters(
        ini=ini,
        span=_span(general),
        weights={1: 1.0} if is_derated else _weights(general, ini["playlist"]),
        is_adequacy_mode=general.choice("mode", _ECONOMY + _ADEQUACY, "economy") in _ADEQUACY,
        is_derated=is_derated,
        has_renewable_clusters=modelling == "clusters",
    )


def _span(general: Section) -> Span:
    first = max(int(general.number("simulation.start", 1, 0, DAYS_A_YEAR + 1)), 1)
    last = min(int(general.number("simulation.end", DAYS_A_YEAR)), DAYS_A_YEAR)
    weeks = (last - first + 1) // DAYS_A_WEEK
    if weeks < 1:
        problem = f"the simulation runs from day {first} to day {last}, and Antares needs a whole week"
        raise refusal(general.file, problem, "Correct simulation.start or simulation.end")
    month = general.choice("first-month-in-year", MONTHS, MONTHS[0])
    return Span(MONTHS.index(month), first - 1, weeks)


def _weights(general: Section, playlist: Section) -> dict[int, float]:
    count = int(general.number("nbyears", 1, 1, _MOST_YEARS))
    weights = dict.fromkeys(range(1, count + 1), 1.0)
    if not general.flag("user-playlist"):
        return weights
    played = set(weights) if playlist.flag("playlist_reset", default=True) else set()
    for line in playlist.lines:
        # The file counts years from 0.
        if re.fullmatch(r"playlist_year *\+", line.key):
            played.add(int(playlist.number_in(line)) + 1)
        elif re.fullmatch(r"playlist_year *-", line.key):
            played.discard(int(playlist.number_in(line)) + 1)
        elif line.key == "playlist_year_weight":
            year, _, weight = line.value.partition(",")
            number = int(playlist.number_in(line._replace(value=year))) + 1
            if number in weights:
                weights[number] = playlist.number_in(line._replace(value=weight))
    weights = {year: weight for year, weight in weights.items() if year in played and weight > 0}
    if not weights:
        raise refusal(playlist.file, "the playlist has no year with a weight", "Play at least one year")
    return weights
