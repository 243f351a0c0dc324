"""The capacity requirement: the choice, its regrets, and the de-rating factors."""

import polars as pl

from nraa.core.formats import signed, whole_mw
from nraa.report.assessed import Assessed
from nraa.report.blocks import (
    Blocks,
    Cell,
    Columns,
    PageTable,
    Row,
    Text,
    by_year,
    cell_of,
    stacked,
    table_of,
    too_few_mark,
    too_few_note,
)


def _millions(eur: float | None, se_eur: float | None) -> str:
    return signed(*(None if figure is None else figure / 1e6 for figure in (eur, se_eur))).removeprefix("+")


def _choice_cell(row: Row) -> Cell:
    return Cell(row["chosen_scenario"] or "–", aside=f"or {row['close_scenarios']}" if row["close_scenarios"] else "")


def _perfect_cell(row: Row) -> Cell:
    style = "over" if (row["perfect_mw"] or 0) > 0 else ""
    cell = stacked(whole_mw(row["perfect_mw"], row["perfect_se_mw"]), style, too_few_mark(row))
    return cell._replace(aside="EENS" if row["binding_standard"] == "eens" else "")


def _choices(rows: pl.DataFrame) -> Blocks:
    """Yield the table of requirements, with a note for each kind of mark in it."""
    columns: Columns = {
        "Region": lambda row: row["region"],
        "Year": lambda row: str(row["study_year"]),
        "Chosen scenario": _choice_cell,
        "Perfect plant to add, MW": _perfect_cell,
        "Worst regret, €m": cell_of("worst_regret_eur", "worst_regret_se_eur", _millions),
    }
    if rows["derated_status"].count():
        derated = cell_of("derated_mw", "derated_se_mw", whole_mw, "derated_samples_needed")
        columns = {**columns, "In all, de-rated MW": derated}
    yield from table_of("The capacity requirement", rows, columns, labels=3)
    if rows["close_scenarios"].count():
        yield Text("A scenario after “or” has a worst regret that these samples cannot tell from the least.", "note")
    if "eens" in rows["binding_standard"]:
        yield Text("EENS marks plant that meets the standard on EENS, where that is the stricter or only one.", "note")
    if rows["chosen_scenario"].null_count():
        yield Text("– marks a standard that is out of reach in some scenario, so that nothing is chosen.", "note")
    if rows["derated_status"].count() > rows["derated_mw"].count():
        yield Text("– for de-rated MW means that too little shortfall is left to value some plant by.", "note")
    yield from too_few_note(rows, "samples_needed", "derated_samples_needed")


def _regrets(run: Assessed, requirements: pl.DataFrame) -> Blocks:
    """Yield a table for each area, with a row for each year and option and a column for each scenario."""
    chosen = {(row["region"], row["study_year"]): row["chosen_scenario"] for row in requirements.iter_rows(named=True)}
    every = run.rows("mart.capacity_regrets")
    for (region,), of_region in every.group_by("region", maintain_order=True):
        lines: list[list[str | Cell]] = []
        rising = of_region.sort("study_year", "perfect_mw", "option_scenario", maintain_order=True)
        above = None
        for (year, option), cells in rising.group_by("study_year", "option_scenario", maintain_order=True):
            style = "met" if chosen[region, year] == option else ""
            line: list[str | Cell] = ["" if year == above else str(year), f"{option}, chosen" if style else option]
            line.append(whole_mw(cells["perfect_mw"][0], None))
            for row in [*cells.iter_rows(named=True), cells.sort("regret_eur").row(-1, named=True)]:
                line.append(stacked(_millions(row["regret_eur"], row["regret_se_eur"]), style, too_few_mark(row)))
            lines.append(line)
            above = year
        head = ["Year", "Option", "MW", *(f"If {scenario}" for scenario in run.scenarios), "Worst"]
        yield PageTable(f"{region}: regret of each option in each scenario, € million", head, lines, labels=2)
    yield from too_few_note(every, "samples_needed")


def _plant_words(row: Row) -> str:
    """Return what was added to find a factor, as in "100 MW store, 2 h" or "50 MW more"."""
    if row["kind"] == "renewable":
        return f"{row['size_mw']:,.6g} MW more"
    if row["kind"] == "uprating":
        return f"{row['size_mw']:,.6g} MW more of its restricted units"
    return f"{row['size_mw']:,.6g} MW {row['kind']}" + (f", {row['duration_h']:.3g} h" if row["duration_h"] else "")


def _factor_cell(row: Row) -> Cell:
    cell = cell_of("derating_factor", "derating_se", signed)(row)
    return cell._replace(aside="at least" if row["status"].startswith("lower bound") else "")


def _factors(run: Assessed) -> Blocks:
    """Yield a table of de-rating factors for each area."""
    every = run.rows("mart.capacity_derating").with_columns(pl.col("derating_factor", "derating_se") * 100)
    for (region,), rows in every.group_by("region", maintain_order=True):
        rising = rows.sort("member", "technology", "kind", "size_mw", "duration_h")
        worded = rising.with_columns(plant=pl.Series(map(_plant_words, rising.iter_rows(named=True))))
        labels = {"technology": "Technology", "plant": "Plant"}
        if region in run.groups:
            labels = {"member": "In"} | labels
        yield from by_year(f"{region}: de-rating factors at the requirement, per cent", worded, labels, _factor_cell)
    if "uprating" in every["kind"]:
        yield Text("Restricted units have a profile, run-hour windows or an energy limit, or are always out.", "note")
    if len(every):
        yield Text("A factor is for the last MW added. – marks plant that is absent in a year, or has none.", "note")
    yield from too_few_note(every, "samples_needed")


def capacity_requirement(run: Assessed) -> Blocks:
    """Yield the requirements, their tables of regrets and their de-rating factors, if the study asked for them."""
    if (rows := run.rows("mart.capacity_requirement")).is_empty():
        return
    net_cone, voll = rows.select("net_cone_eur_per_mw_year", "voll_eur_per_mwh").row(0)
    yield Text(
        "Each option is the perfectly reliable plant that brings one scenario to the standard, and is negative where "
        f"there is capacity to spare. It costs the net cost of new entry, €{net_cone:,.10g} a MW, plus €{voll:,.10g} "
        "for each MWh of the region's own EENS in the scenario that comes about. Its regret is that less the cost of "
        "the cheapest option there, and the option whose worst regret is least is chosen. Each region is taken alone, "
        "so their figures do not add up."
    )
    if rows["derated_status"].count():
        yield Text(
            "The requirement in all is that plant together with the region's units, renewables and stores, each at its "
            "de-rating factor, and its error is an upper bound. Help from neighbours lowers the requirement, and is no "
            "part of it."
        )
    yield from _choices(rows)
    yield from _regrets(run, rows)
    yield from _factors(run)
