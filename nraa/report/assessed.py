"""A run's tables, in the order and the selections that the report's sections share."""

from collections.abc import Callable
from typing import Any

import polars as pl

from nraa.core.contracts import Tables
from nraa.model.cases import settings_from, weights_from
from nraa.report import charts
from nraa.report.blocks import Charts, Legend, Panel, Row, ShowFigure
from nraa.report.indicators import judged, with_interpolated_error
from nraa.report.plain_words import period_words
from nraa.report.scenarios import in_rising_order

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_MOST_IN_DETAIL = 8


def case_title(row: Row) -> str:
    """Return the region, study year and scenario of a row, as a title."""
    return f"{row['region']}, {row['study_year']}, {row['scenario']}"


def _by_concern(tables: Tables) -> pl.DataFrame:
    """Return the areas, those nearest to their standards or furthest over them first. A group follows its members."""
    against = pl.max_horizontal(
        pl.col("lole_h") / pl.col("lole_standard_h").clip(1e-9),
        pl.col("eens_ppm") / pl.col("eens_standard_ppm").clip(1e-9),
    )
    worst = judged(tables["mart.adequacy"].collect()).lazy().group_by("region").agg(against=against.max())
    areas = tables["model.areas"].join(worst, on="region")
    areas = areas.with_columns(family=pl.col("region").sort_by("is_group").last().over("member"))
    concern = pl.col("against").max().over("family").fill_null(-1)
    return areas.sort(-concern, "family", "is_group", "region").collect()


class Assessed:
    """What every section of the report reads.

    `standards_h` has every area, in the report's order, with its LOLE standard or None. `central` is the scenario that
    is shown where only one can be. `adequacy` is mart.adequacy, `judged`, and `tightest` the rows of it that are shown
    in detail. `surplus` is mart.surplus_deficit, `with_interpolated_error`. `weight` is that of a row's climate year.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.settings = settings_from(tables["meta.settings"])
        areas = _by_concern(tables)
        self.standards_h: dict[str, float | None] = dict(areas.select("region", "lole_standard_h").rows())
        self.groups = set(areas.filter("is_group")["region"])
        self.scenarios = in_rising_order(self.settings.scenarios)
        self.years = list(self.settings.years)
        self.central = next((name for name in self.scenarios if name.lower() == "median"), self.scenarios[0])
        self.colours = charts.colours(self.scenarios)
        self.horizon_h: int = tables["model.cases"].collect()["horizon_h"][0]
        self.period = period_words(self.horizon_h)
        self.weights = weights_from(tables["model.climate_years"])
        self.weight = pl.col("climate_year").replace_strict(self.weights, return_dtype=pl.Float64)
        self.adequacy = judged(self.rows("mart.adequacy"))
        self.surplus = with_interpolated_error(self.rows("mart.surplus_deficit"))
        self.tightest = self._tightest()

    def rows(self, table: str, **equal: object) -> pl.DataFrame:
        """Return the table's rows that have the values `equal`, in the report's order of region, scenario and year."""
        frame = self.tables[table].filter(pl.lit(True), **equal)
        ranks: dict[str, Any] = {"region": list(self.standards_h), "scenario": self.scenarios, "study_year": self.years}
        order = [
            pl.col(column).replace_strict(values, range(len(values)), default=None)
            for column, values in ranks.items()
            if column in frame.collect_schema()
        ]
        return (frame.sort(order, maintain_order=True) if order else frame).collect()

    def of_case(self, table: str, case: Row) -> pl.DataFrame:
        """Return the table's rows for the scenario, study year and region of `case`."""
        return self.rows(table, **{name: case[name] for name in ("scenario", "study_year", "region")})

    def _tightest(self) -> list[Row]:
        """Return the worst year of each region that loses load: in the central scenario, if it loses any there."""
        worst = (
            self.adequacy.filter(pl.col("lole_h") > 0)
            .sort(pl.col("scenario") != self.central, -pl.col("lole_h"), maintain_order=True)
            .unique("region", keep="first", maintain_order=True)
            .head(_MOST_IN_DETAIL)
        )
        return sorted(worst.iter_rows(named=True), key=lambda row: list(self.standards_h).index(row["region"]))

    def over_years(
        self,
        caption: str,
        frame: pl.DataFrame,
        draw: Callable[[str, pl.DataFrame], Panel],
        legend: Legend | None = None,
    ) -> Charts:
        """Return the panel that `draw` makes of each region and its rows. By default the legend is of scenarios."""
        panels = [draw(str(region), rows) for (region,), rows in frame.group_by("region", maintain_order=True)]
        return Charts(caption, panels, self.colours if legend is None else legend)

    def scenario_lines(
        self, rows: pl.DataFrame, value: str, error: str, show: ShowFigure, signed: bool = False
    ) -> list[charts.Spec]:
        """Return a line of the column `value` by study year for each scenario, with intervals from `error`.

        `show` words a point for its hover label. Unless `signed`, the intervals stop at zero.
        """
        traces = []
        for position, (scenario, colour) in enumerate(self.colours.items()):
            part = rows.filter(scenario=scenario).drop_nulls(value).select("study_year", value, error)
            aside = 0.36 * ((position + 0.5) / len(self.colours) - 0.5)  # so that the intervals do not overlap
            labels = [f"{year}, {scenario}: {show(*figure)}" for year, *figure in part.rows()]
            interval = charts.whiskers(part[value], part[error], colour, signed)
            traces.append(charts.line(part["study_year"] + aside, part[value], colour, labels, error_y=interval))
        return traces
