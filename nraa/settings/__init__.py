"""A study's settings: their meanings, defaults and ranges."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nraa.core import size_limits
from nraa.settings.analysis import AnalysisSettings
from nraa.settings.availability import AvailabilitySettings
from nraa.settings.dispatch import DispatchSettings
from nraa.settings.fields import AnyYears, Choice, Listed, Name, Number, Whole, Year
from nraa.settings.publication import PublicationSettings
from nraa.settings.sources import SourceSettings
from nraa.settings.viability import ViabilitySettings

STUDY_FORMAT = 1
# With a goal of convergence and no cap, a case may take this many times its first outage patterns.
_MOST_ROUNDS = 50


def _usable_weight(weight: float) -> float:
    if weight <= 0:
        raise ValueError("give a weight above 0. To drop a year, leave it out of climate_years")
    if not 1e-9 <= weight <= 1e9:
        raise ValueError("give a weight between 1e-9 and 1e9. Only the weights' ratios matter")
    return weight


class Settings(
    PublicationSettings, ViabilitySettings, AnalysisSettings, DispatchSettings, AvailabilitySettings, SourceSettings
):
    """All the settings of a study: the keys of `study.toml`."""

    format_version: Whole = Field(STUDY_FORMAT, ge=1, description="Version of the study's format.")
    name: Name = Field(description="Name of the study.")
    publication_year: Year = Field(description="Year of publication.")
    synthetic: bool = Field(False, description="Label the results as coming from made-up inputs.")
    study_years: Listed[Year] = Field(
        (),
        min_length=1,
        max_length=size_limits.STUDY_YEARS,
        description="Years to assess; by default the ten after publication.",
    )
    scenarios: Listed[Name] = Field(
        (), min_length=1, description="Scenarios to assess; by default those in the demand, else `median`."
    )
    climate_years: AnyYears = Field(
        (), min_length=1, description="Climate years to sample; by default those in the demand."
    )
    climate_year_weights: dict[Whole, Annotated[Number, AfterValidator(_usable_weight)]] = Field(
        {}, description="How much each climate year counts, as `{ 1985 = 2 }`. A year that is not named has 1."
    )
    outage_patterns: Whole = Field(20, ge=1, description="Samples for each climate year.")
    seed: Whole = Field(1, ge=0, lt=2**63, description="Seed of all random numbers.")
    shortfall_threshold_mw: Number = Field(
        1.0, ge=0, description="A loss-of-load hour is short by more than this. Unserved energy counts in full."
    )
    compare_greedy: bool | None = Field(
        None,
        description="Dispatch the same samples under `greedy` too, for `mart.greedy_adequacy`; by default where the "
        "study has stores.",
    )
    variance_reduction: Choice[Literal["none", "control_variates", "importance_sampling"]] = Field(
        "none", description="How to fill `mart.controlled_adequacy`, whose errors are smaller."
    )

    @property
    def years(self) -> tuple[int, ...]:
        """The study years, in order."""
        return tuple(sorted(self.study_years or range(self.publication_year + 1, self.publication_year + 11)))

    @property
    def price_cap(self) -> float:
        """The price of a short hour in the viability assessment, in EUR/MWh."""
        return self.price_cap_eur_per_mwh or self.voll_eur_per_mwh

    @property
    def most_patterns(self) -> int:
        """The most outage patterns that a case can end with, once convergence has added its rounds."""
        if self.convergence_theta is None and self.target_precision is None:
            return self.outage_patterns
        return self.max_outage_patterns or _MOST_ROUNDS * self.outage_patterns
