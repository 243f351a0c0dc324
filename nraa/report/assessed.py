"""A run's tables, in the order and the selections that the report's sections share."""

from collections.abc import Callable
from typing import Any

import polars as pl

from nraa.core.contracts import Tables
from nraa.core.formats import joined
from nraa.model.cases import settings_from, weights_from
from nraa.report import charts
from nraa.report.blocks import Blocks, Charts, Legend, Panel, Row, ShowFigure, Text
from nraa.report.findings import Finding, findings
from nraa.report.indicators import judged, with_interpolated_error
from nraa.report.outcomes import Outcomes
from nraa.report.plain_words import period_words
from nraa.report.risk_axis import RiskAxis

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_MOST_IN_DETAIL = 8
_MOST_FEATURED = 10
# A region with no standard comes before those that meet theirs if its LOLE is this high.
_NOTABLE_LOLE_H = 1.0


def case_title(row: Row) -> str:
    """Return the region, study year and scenario of a row, as a title."""
    return f"{row['region']}, {row['study_year']}, {row['scenario']}"


def _by_concern(outcomes: Outcomes, found: list[Finding]) -> list[str]:
    """Return the areas: those whose standards are missed or in doubt, then those with a risk, and then the others."""
    unjudged = outcomes.rows.filter(pl.col("meets_standard").is_null())
    risks = unjudged.group_by("region").agg(pl.max("lole_h")).sort(-pl.col("lole_h"), "region")
    is_notable = pl.col("lole_h") >= _NOTABLE_LOLE_H
    return [
        *(finding.region for finding in found if finding.tone != "met"),
        *risks.filter(is_notable)["region"],
        *(finding.region for finding in found if finding.tone == "met"),
        *risks.filter(~is_notable)["region"],
    ]


class Assessed:
    """What every section of the report reads.

    `outcomes` and `findings` are the verdict's figures and words. `standards_h` has every area, in the report's order,
    with its LOLE standard or None. `featured` are the first few areas, to which charts and tables of detail keep.
    `central` is the scenario that is shown where only one can be. `adequacy` is mart.adequacy, `judged`, and `tightest`
    the rows of it that are shown in detail. `surplus` is mart.surplus_deficit, `with_interpolated_error`. `weight` is
    that of a row's climate year.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.settings = settings_from(tables["meta.settings"])
        self.outcomes = Outcomes(tables)
        self.findings = findings(self.outcomes)
        standards_h = dict(self.outcomes.rows.select("region", "lole_standard_h").rows())
        areas = _by_concern(self.outcomes, self.findings)
        self.standards_h: dict[str, float | None] = {area: standards_h[area] for area in areas}
        self.featured = areas[:_MOST_FEATURED]
        self.groups = set(self.outcomes.members)
        self.scenarios = self.outcomes.scenarios
        self.years = self.outcomes.years
        self.central = self.outcomes.central
        self.colours = charts.scenario_colours(self.scenarios, self.central)
        self.horizon_h = self.outcomes.horizon_h
        self.period = period_words(self.horizon_h)
        self.weights = weights_from(tables["model.climate_years"])
        self.weight = pl.col("climate_year").replace_strict(self.weights, return_dtype=pl.Float64)
        self.adequacy = judged(self.rows("mart.adequacy"))
        self.surplus = with_interpolated_error(self.rows("mart.surplus_deficit"))
        self.tightest = self._tightest()

    def in_order(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the rows in the report's order of region, scenario and year."""
        ranks: dict[str, Any] = {"region": list(self.standards_h), "scenario": self.scenarios, "study_year": self.years}
        order = [
            pl.col(column).replace_strict(values, range(len(values)), default=None)
            for column, values in ranks.items()
            if column in rows
        ]
        return rows.sort(order, maintain_order=True) if order else rows

    def rows(self, table: str, **equal: object) -> pl.DataFrame:
        """Return the table's rows that have the values `equal`, `in_order`."""
        return self.in_order(self.tables[table].filter(pl.lit(True), **equal).collect())

    def of_case(self, table: str, case: Row) -> pl.DataFrame:
        """Return the table's rows for the scenario, study year and region of `case`."""
        return self.rows(table, **{name: case[name] for name in ("scenario", "study_year", "region")})

    def of_featured(self, rows: pl.DataFrame, column: str = "region") -> pl.DataFrame:
        """Return the rows of the featured areas, and of the members of those that are small groups."""
        groups = (self.outcomes.members.get(area, []) for area in self.featured)
        members = [member for group in groups if len(group) <= _MOST_FEATURED for member in group]
        return rows.filter(pl.col(column).is_in(self.featured + members))

    def abridged(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return every scenario's rows of the featured areas, and the central scenario's of the others."""
        return rows.filter(pl.col("region").is_in(self.featured) | (pl.col("scenario") == self.central))

    def abridged_note(self, rows: pl.DataFrame, table: str) -> Blocks:
        """Yield a note that points to the warehouse's `table`, if `abridged` leaves out any of these rows."""
        if len(self.abridged(rows)) < len(rows):
            words = f"Only the regions of most concern are shown in every scenario. The warehouse's {table} has all."
            yield Text(words, "note")

    def featured_note(self, *tables: str) -> Blocks:
        """Yield a note that points to the warehouse's `tables`, if the study has areas that are not featured."""
        if len(self.standards_h) > len(self.featured):
            words = f"This section keeps to the regions of most concern. For the others, see {joined(tables)}"
            yield Text(f"{words} in the warehouse.", "note")

    def _tightest(self) -> list[Row]:
        """Return the worst year of the first regions that lose load, in the central scenario if they lose any there."""
        worst = (
            self.adequacy.filter(pl.col("lole_h") > 0)
            .sort(pl.col("scenario") != self.central, -pl.col("lole_h"), maintain_order=True)
            .unique("region", keep="first", maintain_order=True)
        )
        in_order = sorted(worst.iter_rows(named=True), key=lambda row: list(self.standards_h).index(row["region"]))
        return list(in_order[:_MOST_IN_DETAIL])

    def over_years(
        self,
        caption: str,
        frame: pl.DataFrame,
        draw: Callable[[str, pl.DataFrame], Panel],
        legend: Legend | None = None,
    ) -> Charts:
        """Return the panel that `draw` makes of each region and its rows, or of the first few if there are many.

        By default the legend is of scenarios, if there are several.
        """
        regions = frame.partition_by("region")
        if len(regions) > _MOST_FEATURED:
            caption += f" The {_MOST_FEATURED} regions of most concern are drawn."
        if legend is None:
            legend = self.colours if len(self.colours) > 1 else {}
        panels = [draw(rows["region"][0], rows) for rows in regions[:_MOST_FEATURED]]
        if len(panels) == 1 and len(self.years) > 1:
            panels[0].figure["layout"] |= charts.frame(wide=True, height=240) | {"margin": charts.margins()}
        return Charts(caption, panels, legend)

    def scenario_lines(
        self, rows: pl.DataFrame, value: str, error: str, show: ShowFigure, axis: RiskAxis | None = None
    ) -> list[charts.Spec]:
        """Return a line of the column `value` by study year for each scenario, with intervals from `error`.

        `show` words a point for its hover label. A risk is drawn on its `axis`; with none, values may be negative.
        The central scenario is drawn last and boldest.
        """
        traces = {}
        for position, (scenario, colour) in enumerate(self.colours.items()):
            part = rows.filter(scenario=scenario).drop_nulls(value).select("study_year", value, error)
            aside = 0.36 * ((position + 0.5) / len(self.colours) - 0.5)  # so that the intervals do not overlap
            x = part["study_year"] + aside
            labels = [f"{year}, {scenario}: {show(*figure)}" for year, *figure in part.rows()]
            look = {"line": {"color": colour, "width": 2.4 if scenario == self.central else 1.2}}
            if axis:
                traces[scenario] = axis.line(x, part[value], part[error], colour, labels) | look
            else:
                interval = charts.whiskers(part[value], part[error], colour, signed=True)
                traces[scenario] = charts.line(x, part[value], colour, labels, error_y=interval, **look)
        return [traces[name] for name in sorted(traces, key=lambda name: name == self.central)]
