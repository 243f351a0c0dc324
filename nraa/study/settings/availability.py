"""Settings of outage statistics and maintenance."""

from nraa.study.settings.fields import Section


class AvailabilitySettings(Section):
    pass
