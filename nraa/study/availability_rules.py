"""Rules across tables and settings for outage histories and maintenance."""

from collections.abc import Sequence

from nraa.faults import Findings
from nraa.study.references import Tables
from nraa.study.reports import check_reports
from nraa.study.scope import Case
from nraa.study.settings import Settings


def check_availability(tables: Tables, settings: Settings, cases: Sequence[Case], findings: Findings) -> None:
    check_reports(tables, settings)
