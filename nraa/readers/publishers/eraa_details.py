"""Join what ERAA's further files say to its capacities: stored energy, demand response bands, outages and derating."""

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.core.hours import HOURS_A_DAY
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.eraa_csv import CsvRows
from nraa.readers.publishers.request import Request

_WHERE = ["zone", "target_year"]
_AMOUNT, _LABEL = pl.col("amount"), pl.col("label")
_DEMAND_RESPONSE = ("dsr", "explicit_dsr", "demand_side_response", "demand_side_response_capacity")
# The files of outage rates and derating group the technologies. A class of the technology's own name comes first.
_FUEL_CLASSES = {"natural_gas": "gas", "hard_coal": "coal", "lignite": "coal"}
_FUEL_CLASSES |= dict.fromkeys(["light_oil", "heavy_oil", "shale_oil", "oil_shale"], "oil")
_ROUNDING_MW = 1.0


def _of_capacities(parts: list[pl.DataFrame], capacities: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the rows of further files whose zone and target year have capacities. The others are listed as skipped."""
    rows = pl.concat(parts)
    request.findings.skip_readings("another year", rows.join(capacities, on=_WHERE, how="anti").unique(["file", ROW]))
    rows = rows.join(capacities, on=_WHERE, how="semi", maintain_order="left")
    subject = [name for name in ("label", "fuel_class") if name in rows.columns]
    if len(twice := rows.filter(pl.col("file") != pl.col("file").first().over(*_WHERE, *subject))):
        row = twice.row(0, named=True)
        problem = f"another file gives the same figures of {row['zone']} for {row['target_year']}"
        raise refusal(row["file"], problem, f"Narrow the path of {request.place}", row[ROW])
    return rows


def _store_amounts(stores: pl.DataFrame, capacities: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the stores' energy and charging limits. Rows that name no technology are shared among the batteries."""
    key = (
        [*_WHERE, "status"] if all(stores.filter(_LABEL.is_null())["status"]) and all(capacities["status"]) else _WHERE
    )
    batteries = capacities.filter(_LABEL.str.contains("batter"), _AMOUNT > 0, quantity="capacity_mw")
    shares = batteries.select(*key, "label", share=_AMOUNT / _AMOUNT.sum().over(key))
    shared = stores.filter(_LABEL.is_null()).drop("label").join(shares, on=key, how="left", maintain_order="left_right")
    shared = shared.with_columns(_LABEL.fill_null("battery"), _AMOUNT * pl.col("share").fill_null(1)).drop("share")
    amounts = pl.concat([stores.drop_nulls("label"), shared], how="diagonal")

    # Among zones that are added up, or between two target years, nothing else would show such a gap.
    energies = amounts.filter(quantity="energy_mwh")
    stored = capacities.filter(_LABEL.is_in(energies.filter(_AMOUNT > 0)["label"].implode()), _AMOUNT > 0)
    if len(lacking := stored.join(energies, on=[*_WHERE, "label"], how="anti", maintain_order="left")):
        names = dict.fromkeys(f"{zone} {label} in {year}" for zone, year, label in lacking[*_WHERE, "label"].rows())
        problem = f"the files give no stored energy for {listed(names)}"
        request.findings.warn(request.place, problem, "Add it, or give duration_h in eraa_technologies")
    return amounts


def _with_bands(capacities: pl.DataFrame, bands: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the capacities with each zone's demand response in its bands, in place of its total."""
    is_total = _LABEL.is_in(_DEMAND_RESPONSE)
    totals = capacities.filter(is_total).group_by(_WHERE).agg(total_mw=_AMOUNT.sum())
    sums = bands.group_by(_WHERE).agg(bands_mw=_AMOUNT.sum()).join(totals, on=_WHERE, how="left").fill_null(0)
    if len(apart := sums.filter((pl.col("bands_mw") - pl.col("total_mw")).abs() > _ROUNDING_MW).sort(_WHERE)):
        names = [f"{zone} in {year} ({mw:,.0f} MW, not {total:,.0f})" for zone, year, mw, total in apart.rows()]
        problem = f"the bands of demand response, which are used, differ from its capacity for {listed(names, 4)}"
        request.findings.warn(request.place, problem, "Check that the files are of one version, and check status")

    terms = ["offer_price_eur_per_mwh", "hours"]
    # A band that a target year lacks has no capacity in it.
    every = bands.unique(["zone", *terms], keep="first", maintain_order=True).drop("target_year", "amount")
    every = every.join(capacities.select(_WHERE).unique(maintain_order=True), on="zone", maintain_order="left_right")
    amounts = bands.group_by(*_WHERE, *terms).agg(_AMOUNT.sum())
    rows = every.join(amounts, on=[*_WHERE, *terms], how="left", nulls_equal=True, maintain_order="left")
    names = [
        ("" if price is None else f"_{price:.10g}eur") + f"_{HOURS_A_DAY if hours is None else hours:.10g}h"
        for price, hours in rows.select(terms).rows()
    ]
    rows = rows.with_columns(
        _AMOUNT.fill_null(0),
        label=pl.lit(next(iter(capacities.filter(is_total)["label"]), "dsr")),
        quantity=pl.lit("capacity_mw"),
        band=pl.Series(names, dtype=pl.String),
        max_daily_capacity_factor=pl.col("hours") / HOURS_A_DAY,
    )
    is_replaced = is_total & pl.struct(_WHERE).is_in(sums.select(pl.struct(_WHERE)).to_series().implode())
    kept = capacities.with_columns(amount=pl.when(is_replaced).then(0.0).otherwise(_AMOUNT))
    return pl.concat([kept, rows.drop("hours")], how="diagonal")


def _with_class_values(amounts: pl.DataFrame, values: pl.DataFrame, what: str, request: Request) -> pl.DataFrame:
    """Return the amounts with the `fuel_class`, `value` and `derated_mw` of each one's row of `values`."""
    key = [*_WHERE, "fuel_class"]
    if len(twice := values.filter(~pl.struct(key).is_first_distinct())):
        problem = f"the row repeats an earlier one of {twice['zone'][0]}"
        raise refusal(twice["file"][0], problem, "Keep the one that is right", twice[ROW][0])
    has_own = _LABEL.is_in(values["fuel_class"].implode())
    amounts = amounts.with_columns(fuel_class=pl.when(has_own).then(_LABEL).otherwise(_LABEL.replace(_FUEL_CLASSES)))
    if unused := sorted(set(values["fuel_class"]) - set(amounts["fuel_class"])):
        problem = f"the {what} of {listed(unused)} fit no technology that has capacity, and are not used"
        request.findings.warn(values["file"][0], problem, "If they should apply, give them in eraa_technologies")
    return amounts.join(values.select(*key, "value", "derated_mw"), on=key, how="left", maintain_order="left")


def with_details(capacities: pl.DataFrame, files: CsvRows, request: Request) -> pl.DataFrame:
    """Return the amounts in `capacities` with the rows and columns that the further `files` add.

    The columns are `forced_outage_rate`, `rating_factor` and, for demand response, `band`, `max_daily_capacity_factor`
    and `offer_price_eur_per_mwh`. Raises StudyError if a figure is given twice.
    """
    amounts = capacities
    if files.bands:
        amounts = _with_bands(amounts, _of_capacities(files.bands, capacities, request), request)
    if files.rates:
        amounts = _with_class_values(amounts, _of_capacities(files.rates, capacities, request), "outage rates", request)
        amounts = amounts.rename({"value": "forced_outage_rate"}).drop("derated_mw")
    if files.deratings:
        ratios = _of_capacities(files.deratings, capacities, request)
        amounts = _with_class_values(amounts, ratios, "derating ratios", request)
        # The ratio is the mean of only those plants that are derated, where the file says how many MW they are.
        derated_share = (pl.col("derated_mw") / _AMOUNT.sum().over(*_WHERE, "fuel_class")).fill_nan(1).clip(0, 1)
        factor = 1 - (1 - pl.col("value")) * derated_share.fill_null(1)
        is_ever_derated = pl.col("value").is_not_null().any().over("zone", "label")
        amounts = amounts.with_columns(rating_factor=pl.when(is_ever_derated).then(factor.fill_null(1)))
    if files.stores:
        stores = _store_amounts(_of_capacities(files.stores, capacities, request), capacities, request)
        amounts = pl.concat([amounts, stores], how="diagonal")
    return amounts
