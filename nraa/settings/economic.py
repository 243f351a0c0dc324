"""Settings of the economic dispatch."""

from typing import Annotated

from pydantic import Field

from nraa.settings.fields import FIGURE, SettingsGroup


class EconomicSettings(SettingsGroup):
    economic_samples: Annotated[int, FIGURE] = Field(
        3,
        ge=0,
        le=10**9,
        description="Samples of each study year that also get the economic dispatch, if the study has costs and "
        "`dispatch` is `adequacy`. It is rounded up so that every scenario has as many; 0 runs none.",
    )
    economic_step_days: Annotated[int, FIGURE] = Field(
        7, ge=1, le=365, description="Days that each step of the economic dispatch settles; 365 gives full foresight."
    )
    economic_look_ahead_days: Annotated[int, FIGURE] = Field(
        1, ge=0, le=365, description="Further days that each step of the economic dispatch sees."
    )
