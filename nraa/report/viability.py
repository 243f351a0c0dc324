"""What would be built and what would retire, and how adequate the system would then be."""

import polars as pl

from nraa.core.formats import counted, joined, rounded, spans, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, Panel, Row, Text, by_year, stacked, too_few_mark, too_few_note
from nraa.report.risk_axis import RiskAxis

_STUDY, _MARKET, _MECHANISM = "the study's", "without payments", "with payments"
_FLEET = pl.when("capacity_mechanism").then(pl.lit(_MECHANISM)).otherwise(pl.lit(_MARKET))
_FIGURES = ("lole_h", "lole_se_h", "eens_gwh", "eens_se_gwh", "lole_samples_needed", "eens_samples_needed")


def _in_order(rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Return the rows grouped by these columns, with each column's values in the order that they first come."""
    first = (pl.col("place").min().over(column) for column in columns)
    return rows.with_row_index("place").sort(*first, "place").drop("place")


def _unsettled(changes: pl.DataFrame) -> Blocks:
    rows = changes.filter(pl.col("change_mw").is_null())
    for (scenario, fleet), part in rows.group_by("scenario", "fleet", maintain_order=True):
        years, status = spans(set(part["study_year"])), part.sort("study_year")["status"][0]
        yield Text(f"The {scenario} scenario, {fleet}, has no fleet in {years}. It is {status}.")


def _change_cell(row: Row) -> str:
    return whole_mw(row["change_mw"], None)


def _changes(changes: pl.DataFrame) -> Blocks:
    moves = (pl.col("change_mw").fill_null(0) != 0).any()
    labels = {"fleet": "Fleet", "scenario": "Scenario", "resource": "Resource"}
    moved = _in_order(changes.filter(moves.over(list(labels))), *labels)
    yield from by_year("Built (+) and retired (−) by each year, MW", moved, labels, _change_cell)
    settled = changes.drop_nulls("change_mw")
    if len(settled):
        words = "Changes are against the study's fleet, so a retired unit shows 0 once its own end date has passed. "
        words += f"No case that settled took more than {counted(max(settled['steps']), 'step')}."
        if still := sorted(set(settled.filter(~moves.over("resource"))["resource"])):
            words += f" {joined(still)} {'does' if len(still) == 1 else 'do'} not move in any."
        yield Text(words, "note")


def _with_the_studys(run: Assessed, viable: pl.DataFrame) -> pl.DataFrame:
    """Return the adequacy of each fleet, for the areas with a standard or, if there are none, for all."""
    keys = ("region", "scenario", "study_year")
    figures = (*keys, "lole_standard_h", "meets_standard", *_FIGURES)
    own = run.adequacy.select(*figures, fleet=pl.lit(_STUDY))
    rows = pl.concat([own, viable.sort("capacity_mechanism", maintain_order=True).select(*figures, fleet=_FLEET)])
    judged = rows.filter(pl.col("meets_standard").is_not_null())
    return _in_order(judged if len(judged) else rows, "region", "scenario", "fleet")


def _lole_cell(row: Row) -> Cell:
    style = {None: "", True: "met", False: "over"}[row["meets_standard"]]
    return stacked(with_error(row["lole_h"], row["lole_se_h"]), style, too_few_mark(row, "lole_samples_needed"))


def _eens_cell(row: Row) -> Cell:
    return stacked(with_error(row["eens_gwh"], row["eens_se_gwh"]), mark=too_few_mark(row, "eens_samples_needed"))


def _adequacy(run: Assessed, rows: pl.DataFrame) -> Blocks:
    colours = charts.colours(rows["fleet"].unique(maintain_order=True).to_list())

    def draw(region: str, of_region: pl.DataFrame) -> Panel:
        axis = RiskAxis("LOLE", "h", of_region["lole_h"], of_region["lole_se_h"], run.standards_h[region])
        traces = []
        for (fleet,), part in of_region.group_by("fleet", maintain_order=True):
            labels = [f"{row['study_year']}, {fleet}: {_lole_cell(row).text} h" for row in part.to_dicts()]
            traces.append(axis.line(part["study_year"], part["lole_h"], part["lole_se_h"], colours[str(fleet)], labels))
        return axis.panel(region, traces, charts.year_axis(run.years))

    caption = f"LOLE of each fleet in the {run.central} scenario, with 95% confidence intervals."
    yield run.over_years(caption, rows.filter(scenario=run.central), draw, colours)
    labels = {"region": "Region", "scenario": "Scenario", "fleet": "Fleet"}
    yield from by_year(f"LOLE of each fleet, hours {run.period}", rows, labels, _lole_cell)
    yield from by_year(f"EENS of each fleet, GWh {run.period}", rows, labels, _eens_cell)
    yield from too_few_note(rows, "lole_samples_needed", "eens_samples_needed")


def _rent_cell(row: Row) -> Cell:
    error = row["rent_se_eur_per_mw_year"]
    income = (row["rent_eur_per_mw_year"] + row["capacity_payment_eur_per_mw_year"]) / 1000
    cell = stacked(with_error(income, error and error / 1000), mark=too_few_mark(row))
    return cell._replace(aside=f"cost {rounded(row['cost_eur_per_mw_year'] / 1000, 3)}")


def _rents(run: Assessed) -> Blocks:
    rows = run.rows("mart.viability_rents", scenario=run.central).sort("capacity_mechanism", "fleet", "resource")
    is_study = pl.col("fleet") == "study"
    study = rows.filter(is_study, ~pl.col("capacity_mechanism"))
    shown = pl.concat([study.with_columns(fleet=pl.lit(_STUDY)), rows.filter(~is_study).with_columns(fleet=_FLEET)])
    caption = f"Rent, with any capacity payment, against cost: € a kW {run.period}, {run.central} scenario"
    yield from by_year(caption, shown, {"fleet": "Fleet", "resource": "Resource"}, _rent_cell)
    yield from too_few_note(shown, "samples_needed")
    if len(few := shown.drop_nulls("economic_samples_needed")):
        count = min(few["economic_samples"])
        words = f"The rent outside scarcity rests on {count} economic samples, too few to trust its error."
        if count == 1:
            words = "The rent outside scarcity rests on one economic sample, so the errors leave it out."
        yield Text(f"{words} Raise economic_samples before relying on the changes.", "note")
    caption = f"Missing money in the study's fleet, € a kW {run.period}, {run.central} scenario"
    missing = study.filter((pl.col("missing_money_eur_per_mw_year") > 0).any().over("resource"))
    labels = {"resource": "Resource"}
    yield from by_year(caption, missing, labels, lambda row: f"{row['missing_money_eur_per_mw_year'] / 1000:,.1f}")


def viability(run: Assessed) -> Blocks:
    """Yield the changes to the fleet, its adequacy beside the study's, and the rents, if the study has investments."""
    if (changes := run.rows("mart.viability")).is_empty():
        return
    yield Text(
        "A candidate is built while its rent covers its fixed cost and the annuity of its capital, and an existing "
        "resource retires while its rent does not cover its fixed cost. A short hour pays "
        f"€{run.settings.price_cap:,.0f}/MWh. Each year is decided on its own rents, with no sight of later years; "
        "what is built stays, and what retires stays retired. The verdict above is that of the study's fleet."
    )
    changes = changes.sort("capacity_mechanism", maintain_order=True).with_columns(fleet=_FLEET)
    yield from _unsettled(changes)
    yield from _changes(changes)
    if len(viable := run.rows("mart.viable_adequacy")):
        yield from _adequacy(run, _with_the_studys(run, viable))
    yield from _rents(run)
