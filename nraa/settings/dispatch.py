"""Settings of the dispatch."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.settings.fields import Choice, Count, Name, Number, SettingsGroup, Whole

Strategy = Literal["ddvoll", "greedy", "min_peak", "min_lol", "max_lol", "min_cost"]
LOSS_HOURS_TIME_LIMIT_S = 60.0


class DispatchSettings(SettingsGroup):
    """Settings of how each sample is dispatched, of when there are samples enough, and of the economic dispatch."""

    storage_strategy: Choice[Strategy] = Field("ddvoll", description="Rule that spreads shortfall over time.")
    loss_hours_time_limit_s: Number = Field(
        LOSS_HOURS_TIME_LIMIT_S,
        gt=0,
        description="The most seconds that `min_lol` or `max_lol` may search in one sample. Reaching it stops the run.",
    )
    shortfall_sharing: Choice[Literal["local_first", "pro_rata", "local_matching"]] = Field(
        "local_first", description="Rule that spreads shortfall over regions."
    )
    replacement_reserve: Choice[Literal["held", "released"]] = Field(
        "held", description="Whether replacement reserve is held while load is shed, or released first."
    )
    dispatch: Choice[Literal["adequacy", "economic"]] = Field(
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

    economic_samples: Whole = Field(
        3,
        ge=0,
        le=10**9,
        description="Samples of each study year that also get the economic dispatch, if the study has costs and "
        "`dispatch` is `adequacy`. It is rounded up so that every scenario has as many; 0 runs none.",
    )
    economic_step_days: Whole = Field(
        7, ge=1, le=365, description="Days that each step of the economic dispatch settles; 365 gives full foresight."
    )
    economic_look_ahead_days: Whole = Field(
        1, ge=0, le=365, description="Further days that each step of the economic dispatch sees."
    )
