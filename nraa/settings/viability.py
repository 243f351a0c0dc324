"""Settings of the economic viability assessment, which an `investments` table asks for."""

from pydantic import Field

from nraa.settings.fields import Count, Positive, SettingsGroup


class ViabilitySettings(SettingsGroup):
    """Settings of what a short hour pays, and of when a fleet has settled."""

    price_cap_eur_per_mwh: Positive | None = Field(
        None, description="The price of a short hour, in the viability assessment; by default `voll_eur_per_mwh`."
    )
    viability_tolerance_mw: Positive = Field(
        1.0, ge=0.1, le=100, description="A fleet has settled when no resource gains by moving further than this."
    )
    max_viability_steps: Count = Field(
        300, description="The most fleets that are tried in a case, before it is reported as not settled."
    )
