"""Settings of outage statistics, maintenance and run-hour limits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nraa.settings.fields import Choice, Number, SettingsGroup, Whole, Year

# NRAA Table 2: the limit, and the clock hours between which it lets a unit run.
_TABLE_2 = {500: (17, 21), 1500: (16, 22)}


def _within_a_day(window: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= window[0] < window[1] <= 24:
        raise ValueError("give two clock hours from 0 to 24, the earlier first")
    return window


_Window = Annotated[tuple[Whole, Whole], AfterValidator(_within_a_day)]


class AvailabilitySettings(SettingsGroup):
    """Settings of the class averages, repair times, maintenance and run-hour limits."""

    availability_first_year: Year | None = Field(
        None, description="First year of reports in the class averages; by default four before the last."
    )
    availability_last_year: Year | None = Field(
        None, description="Last year of reports in the class averages; by default the latest reported."
    )
    repair_time: Choice[Literal["random", "fixed"]] = Field(
        "random", description="Whether a repair takes `mttr_h` on average, or every time."
    )
    maintenance_overlap: Choice[Literal["coordinated", "independent"]] = Field(
        "coordinated",
        description="Under the `profile` rule, whether outages keep clear of each other, or each is placed on its own.",
    )
    maintenance_clustering: Annotated[Number, Field(ge=0, le=1)] = Field(
        0.0, description="If coordinated, the chance that a resource is still placed without regard to the others."
    )
    run_hour_windows: dict[int, _Window] = Field(
        {}, description="Clock hours for run-hour limits beside or in place of 500 and 1500, as `{ 750 = [16, 21] }`."
    )

    @property
    def windows(self) -> dict[int, tuple[int, int]]:
        """The clock hours of every run-hour limit."""
        return _TABLE_2 | self.run_hour_windows
