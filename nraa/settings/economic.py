"""Settings of the economic dispatch."""

from pydantic import Field

from nraa.settings.fields import SettingsGroup, Whole


class EconomicSettings(SettingsGroup):
    """Settings of how many samples get the economic dispatch, and of how far it looks ahead."""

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
