"""Settings of source files and derived demand."""

from nraa.study.settings.fields import Section


class SourceSettings(Section):
    pass
