"""Settings of the dispatch."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.study.settings.fields import CHOICE, FIGURE, Section


class DispatchSettings(Section):
    storage_strategy: Annotated[Literal["ddvoll"], CHOICE] = Field(
        "ddvoll", description="Rule that spreads shortfall over time."
    )
    shortfall_sharing: Annotated[Literal["local_first", "pro_rata"], CHOICE] = Field(
        "local_first", description="Rule that spreads shortfall over regions."
    )
    dispatch: Annotated[Literal["adequacy"], CHOICE] = Field("adequacy", description="How each sample is dispatched.")
    voll_eur_per_mwh: Annotated[float, FIGURE] = Field(15000.0, gt=0, description="Value of lost load.")
