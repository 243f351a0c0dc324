"""A run's tables, in the order and the selections that the report's sections share."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import polars as pl

from nraa.core.contracts import Tables
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.cases import settings_from
from nraa.report import charts
from nraa.report.blocks import Charts, Panel, Row
from nraa.report.summary import in_rising_order

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_MOST_IN_DETAIL = 8


def moment(hour: int) -> str:
    """When an hour of the model's year starts."""
    time = datetime(2001, 1, 1) + timedelta(hours=hour - 1)
    return f"{time.day} {MONTHS[time.month - 1]} {time:%H:%M}"


def case_title(row: Row) -> str:
    return f"{row['region']}, {row['study_year']}, {row['scenario']}"


def _by_concern(tables: Tables) -> pl.DataFrame:
    """The areas, those nearest to their standards or furthest over them first. A group follows its members."""
    worst = tables["mart.adequacy"].group_by("region").agg(pl.col("lole_h").max())
    areas = tables["model.areas"].join(worst, on="region")
    areas = areas.with_columns(family=pl.col("region").sort_by("is_group").last().over("member"))
    concern = (pl.col("lole_h") / pl.col("lole_standard_h").clip(1e-9)).max().over("family").fill_null(-1)
    return areas.sort(-concern, "family", "is_group", "region").collect()


class Assessed:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.settings = tables, settings_from(tables["meta.settings"])
        areas = _by_concern(tables)
        self.standards_h: dict[str, float | None] = dict(areas.select("region", "lole_standard_h").rows())
        self.groups = set(areas.filter("is_group")["region"])
        self.scenarios, self.years = in_rising_order(self.settings.scenarios), list(self.settings.years)
        self.central = next((name for name in self.scenarios if name.lower() == "median"), self.scenarios[0])
        self.colours = charts.colours(self.scenarios)
        self.horizon_h: int = tables["model.cases"].collect()["horizon_h"][0]
        self.period = "a year" if self.horizon_h == HOURS_A_YEAR else f"in a horizon of {self.horizon_h:,} hours"
        self.adequacy = self.rows("mart.adequacy")
        self.tightest = self._tightest()

    def rows(self, table: str, **equal: object) -> pl.DataFrame:
        """Rows with these values, in the report's order of regions, scenarios and years."""
        frame = self.tables[table].filter(pl.lit(True), *(pl.col(name) == value for name, value in equal.items()))
        ranks: dict[str, Sequence[object]]
        ranks = {"region": list(self.standards_h), "scenario": self.scenarios, "study_year": self.years}
        order = [
            pl.col(column).replace_strict(values, range(len(values)), default=None)
            for column, values in ranks.items()
            if column in frame.collect_schema()
        ]
        return (frame.sort(order, maintain_order=True) if order else frame).collect()

    def of_case(self, table: str, case: Row) -> pl.DataFrame:
        return self.rows(table, **{name: case[name] for name in ("scenario", "study_year", "region")})

    def _tightest(self) -> list[Row]:
        """For each region that loses load, its worst year: in the central scenario, if it loses any there."""
        worst = (
            self.adequacy.filter(pl.col("lole_h") > 0)
            .sort(pl.col("scenario") != self.central, -pl.col("lole_h"), maintain_order=True)
            .unique("region", keep="first", maintain_order=True)
            .head(_MOST_IN_DETAIL)
        )
        return sorted(worst.iter_rows(named=True), key=lambda row: list(self.standards_h).index(row["region"]))

    def over_years(
        self, caption: str, frame: pl.DataFrame, draw: Callable[[str, pl.DataFrame], Panel], legend: bool = True
    ) -> Charts:
        """A panel for each region of the frame."""
        panels = [draw(str(region), rows) for (region,), rows in frame.group_by("region", maintain_order=True)]
        return Charts(caption, panels, self.colours if legend else {})

    def scenario_lines(
        self,
        rows: pl.DataFrame,
        value: str,
        error: str,
        label: Callable[[float, float | None], str],
        signed: bool = False,
    ) -> Sequence[charts.Spec]:
        """A line for each scenario, each a little to the side of the last so that their intervals do not overlap."""
        traces = []
        for position, (scenario, colour) in enumerate(self.colours.items()):
            part = rows.filter(scenario=scenario).drop_nulls(value)
            aside = 0.36 * ((position + 0.5) / len(self.colours) - 0.5)
            labels = [
                f"{year}, {scenario}: {label(*rest)}" for year, *rest in part.select("study_year", value, error).rows()
            ]
            interval = charts.whiskers(part[value], part[error], colour, signed)
            traces.append(charts.line(part["study_year"] + aside, part[value], colour, labels, error_y=interval))
        return traces
