"""Settings of outage statistics and maintenance."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.study.settings.fields import CHOICE, Section, Year


class AvailabilitySettings(Section):
    availability_first_year: Year | None = Field(
        None, description="First year of reports in the class averages; by default four before the last."
    )
    availability_last_year: Year | None = Field(
        None, description="Last year of reports in the class averages; by default the latest reported."
    )
    repair_time: Annotated[Literal["random", "fixed"], CHOICE] = Field(
        "random", description="Whether a repair takes `mttr_h` on average, or every time."
    )
