"""Short-run marginal costs and offers (NRAA 5.5)."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.model.cases import cases_from

# The methodology prints fuel prices in EUR/MWh beside this factor, which needs them in EUR/GJ.
GJ_A_MWH = 3.6

_UNIT = [*CASE, "unit"]


def offers(
    staging_units: pl.LazyFrame,
    staging_fuels: pl.LazyFrame,
    staging_offer_bands: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_units: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the price and share of each unit's offers, by case, fuel and band.

    The price is the band's, else the unit's stated offer, else the sum of its fuel, carbon and variable costs. It is
    null if the fuel's price or the heat rate is unknown.
    """
    cases = cases_from(model_cases)
    units, fuels, bands = (for_each_case(rows, cases) for rows in (staging_units, staging_fuels, staging_offer_bands))
    heat_rate, quantity_mw = pl.col("heat_rate_gj_per_mwh"), pl.col("quantity_mw")
    on_primary = units.with_columns(pl.coalesce(heat_rate, GJ_A_MWH / pl.col("efficiency")), secondary=False)
    on_secondary = on_primary.drop_nulls("secondary_fuel").with_columns(
        fuel="secondary_fuel",
        heat_rate_gj_per_mwh=pl.coalesce(GJ_A_MWH / pl.col("secondary_efficiency"), heat_rate),
        secondary=True,
    )
    shares = bands.select(
        *_UNIT, "band", share=quantity_mw / quantity_mw.sum().over(_UNIT), band_price="offer_price_eur_per_mwh"
    )

    offered = pl.coalesce("band_price", "offer_price_eur_per_mwh")
    gj_per_mwh = pl.when(pl.col("fuel").is_not_null()).then(heat_rate).otherwise(0.0)
    carbon_eur_per_gj = (pl.col("co2_t_per_gj") * pl.col("co2_price_eur_per_t")).fill_null(0)
    costs = {
        "fuel_eur_per_mwh": pl.when(gj_per_mwh == 0).then(0.0).otherwise(gj_per_mwh * pl.col("price_eur_per_gj")),
        "co2_eur_per_mwh": gj_per_mwh * carbon_eur_per_gj,
        "vom_eur_per_mwh": pl.col("vom_eur_per_mwh"),
    }
    return (
        pl.concat([on_primary, on_secondary])
        .join(model_units, on=_UNIT, how="semi")
        .join(shares, on=_UNIT, how="left")
        .join(fuels, on=[*CASE, "fuel"], how="left")
        .with_columns(
            pl.col("band", "share").fill_null(1),
            co2_t_per_mwh=heat_rate * pl.col("co2_t_per_gj"),
            price_eur_per_mwh=pl.coalesce(offered, pl.sum_horizontal(costs.values(), ignore_nulls=False)),
            **{name: pl.when(offered.is_null()).then(part).otherwise(0.0) for name, part in costs.items()},
        )
        .sort(*_UNIT, "secondary", "band")
    )
