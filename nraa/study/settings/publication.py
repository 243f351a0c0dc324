"""Settings of the publication."""

from nraa.study.settings.fields import Section


class PublicationSettings(Section):
    pass
