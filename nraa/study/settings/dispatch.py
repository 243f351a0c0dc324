"""Settings of the dispatch."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.study.settings.fields import CHOICE, FIGURE, Section

Strategy = Literal["ddvoll", "greedy", "min_peak", "min_lol", "max_lol", "min_cost"]


class DispatchSettings(Section):
    storage_strategy: Annotated[Strategy, CHOICE] = Field(
        "ddvoll", description="Rule that spreads shortfall over time."
    )
    shortfall_sharing: Annotated[Literal["local_first", "pro_rata"], CHOICE] = Field(
        "local_first", description="Rule that spreads shortfall over regions."
    )
    replacement_reserve: Annotated[Literal["held", "released"], CHOICE] = Field(
        "held", description="Whether replacement reserve is held while load is shed, or released first."
    )
    dispatch: Annotated[Literal["adequacy"], CHOICE] = Field("adequacy", description="How each sample is dispatched.")
    voll_eur_per_mwh: Annotated[float, FIGURE] = Field(15000.0, gt=0, description="Value of lost load.")
