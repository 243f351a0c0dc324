"""Settings of the dispatch."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.settings.fields import CHOICE, Count, Name, Number, SettingsGroup

Strategy = Literal["ddvoll", "greedy", "min_peak", "min_lol", "max_lol", "min_cost"]


class DispatchSettings(SettingsGroup):
    """Settings of how each sample is dispatched, and of when there are samples enough."""

    storage_strategy: Annotated[Strategy, CHOICE] = Field(
        "ddvoll", description="Rule that spreads shortfall over time."
    )
    shortfall_sharing: Annotated[Literal["local_first", "pro_rata"], CHOICE] = Field(
        "local_first", description="Rule that spreads shortfall over regions."
    )
    replacement_reserve: Annotated[Literal["held", "released"], CHOICE] = Field(
        "held", description="Whether replacement reserve is held while load is shed, or released first."
    )
    dispatch: Annotated[Literal["adequacy", "economic"], CHOICE] = Field(
        "adequacy",
        description="How each sample is dispatched: for the least unserved energy, or in two stages at least cost.",
    )
    voll_eur_per_mwh: Number = Field(15000.0, gt=0, description="Value of lost load.")
    compare_strategies: bool = Field(
        False, description="Dispatch the same samples under every storage strategy, for `mart.strategy_band`."
    )
    convergence_theta: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="Add rounds of `outage_patterns` until the last sample changes alpha by less than this share."
    )
    target_precision: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="Add rounds of `outage_patterns` until the standard error of EENS is below this share of it."
    )
    max_outage_patterns: Count | None = Field(
        None, description="Cap on the patterns that rounds add up to; by default 50 times `outage_patterns`."
    )
    convergence_region: Name | None = Field(
        None, description="Region or group whose EENS must converge; by default that of all regions together."
    )
