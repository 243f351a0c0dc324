"""Whether the standards are met once the out-of-market measures are counted."""

from functools import partial

import polars as pl

from nraa.analysis.what_if.estimates import AREA
from nraa.report.assessed import Assessed
from nraa.report.blocks import REGION_AND_SCENARIO, Blocks, Text, by_year, too_few_note
from nraa.report.headline import scenario_words
from nraa.report.indicators import EENS, LOLE, Indicator, judged
from nraa.report.plain_words import years_in_words
from nraa.report.verdict import MARKS, verdict_cell

_FIGURES = ("lole_h", "lole_se_h", "lole_samples_needed", "eens_gwh", "eens_se_gwh", "eens_samples_needed")


def _after(run: Assessed) -> pl.DataFrame:
    """Return the figures after the measures, `judged`, with the verdicts before them in columns ending `_before`."""
    figures = {name: name.replace("_", "_after_", 1) for name in _FIGURES}
    rows = run.rows("mart.out_of_market").filter((pl.col("eens_before_gwh") > 0).any().over("region"))
    verdicts = (pl.col(of.meets).name.suffix("_before") for of in (LOLE, EENS))
    before = run.adequacy.select(*AREA, "demand_gwh", LOLE.standard, EENS.standard, *verdicts)
    return judged(rows.select(*AREA, **figures).join(before, on=AREA, maintain_order="left"))


def _finding(rows: pl.DataFrame, indicator: Indicator) -> Text:
    """Return what the measures do for one region's standard, in the `rows` that miss it without them."""
    region, standard = rows["region"][0], f"its {indicator.name} standard"
    mended, left = rows.filter(indicator.meets)["study_year"], rows.filter(~pl.col(indicator.meets))["study_year"]
    if left.is_empty():
        words = f"{region} meets {standard} in {years_in_words(mended)}."
    elif mended.is_empty():
        words = f"{region} still misses {standard} in {years_in_words(left)}."
    else:
        words = f"{region} meets {standard} in {years_in_words(mended)}, but still misses it in {years_in_words(left)}."
    if len(close := rows.filter(indicator.close)["study_year"]):
        words += f" More simulations could change the result for {years_in_words(close)}."
    return Text(f"With the measures, {words}", "finding " + ("over" if len(left) else "close" if len(close) else "met"))


def measures(run: Assessed) -> Blocks:
    """Yield the verdicts and the tables of LOLE and EENS after the measures, for the regions that are short without."""
    if (rows := _after(run)).is_empty():
        return
    findings = [
        _finding(over, indicator)
        for of_region in rows.filter(scenario=run.central).partition_by("region")
        for indicator in (LOLE, EENS)
        if len(over := of_region.filter(~pl.col(f"{indicator.meets}_before")))
    ]
    words = "The verdict counts no emergency measure from outside the market. Here are the same samples with them."
    if findings and (scenario := scenario_words(run.outcomes)):
        words += f" The findings are for {scenario}."
    yield Text(words)
    yield from findings
    shown = run.abridged(rows)
    caption = f"LOLE after out-of-market measures, hours {run.period}"
    yield from by_year(caption, shown, REGION_AND_SCENARIO, verdict_cell)
    caption = "EENS after out-of-market measures where it has a standard, in parts per million of demand"
    yield from by_year(
        caption, shown.drop_nulls(EENS.standard), REGION_AND_SCENARIO, partial(verdict_cell, indicator=EENS)
    )
    if shown["meets_standard"].count():
        yield Text(MARKS, "note")
    needed = shown.select(LOLE.needed, pl.when(pl.col(EENS.standard).is_not_null()).then(EENS.needed))
    yield from too_few_note(needed, *needed.columns)
    yield from run.abridged_note(rows, "mart.out_of_market")
