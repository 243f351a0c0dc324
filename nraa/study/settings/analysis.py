"""Settings of the answers in MW."""

from typing import Annotated

from pydantic import Field

from nraa.study.settings.fields import LISTED, Hours, Name, Section


class AnalysisSettings(Section):
    group_standards_h: dict[Name, Hours] = Field({}, description="LOLE standards of groups, as `{ SEM = 3 }`.")
    capacity_value: Annotated[tuple[Name, ...], *LISTED] = Field(
        (), max_length=0, description="Resources to value. This version values none, so it must be empty."
    )
