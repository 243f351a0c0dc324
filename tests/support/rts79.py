"""The IEEE Reliability Test System of 1979, from its published tables."""

import numpy as np

from tests.support.studies import demand, unit, write_study

LOLE_H, EENS_MWH = 9.394175, 1176.30
THREE_STATE_LOLE_H, THREE_STATE_EENS_MWH = 5.665943, 651

_WEEKS = """86.2 90 87.8 83.4 88 84.1 83.2 80.6 74 73.7 71.5 72.7 70.4 75 72.1 80 75.4 83.7 87 88 85.6 81.1 90 88.7 89.6
86.1 75.5 81.6 80.1 88 72.2 77.6 80 72.9 72.6 70.5 78 69.5 72.4 72.4 74.3 74.4 80 88.1 88.5 90.9 94 89 94.2 97 100
95.2"""
_DAYS = "93 100 98 96 94 77 75"
# Weekday, then weekend.
_WINTER = (
    "67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63",
    "78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81",
)
_SUMMER = (
    "64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72",
    "74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80",
)
_BETWEEN = (
    "63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70",
    "75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85",
)
# Count, MW, forced outage rate, MTTR.
UNITS = (
    (5, 12, 0.02, 60),
    (4, 20, 0.10, 50),
    (6, 50, 0.01, 20),
    (4, 76, 0.02, 40),
    (3, 100, 0.04, 50),
    (4, 155, 0.04, 40),
    (3, 197, 0.05, 50),
    (1, 350, 0.08, 100),
    (2, 400, 0.12, 150),
)
# By MW, the units that have a derated state in the three-state variant.
_THREE_STATE = {
    350: {"forced_outage_rate": 0.054687, "partial_outage_rate": 0.046875, "partial_outage_mw": 175},
    400: {"forced_outage_rate": 0.076923, "partial_outage_rate": 0.076923, "partial_outage_mw": 200},
}


def _shares(text):
    return np.array(text.split(), float) / 100


def load_mw():
    days = []
    for number, week in enumerate(_shares(_WEEKS), 1):
        season = _WINTER if number <= 8 or number >= 44 else _SUMMER if 18 <= number <= 30 else _BETWEEN
        days += [2850 * week * day * _shares(season[weekday >= 5]) for weekday, day in enumerate(_shares(_DAYS))]
    return np.concatenate(days).round(6)


def write_rts79(folder, patterns, three_state=False):
    derated = _THREE_STATE if three_state else {}
    return write_study(
        folder,
        {"name": "rts79", "outage_patterns": patterns, "shortfall_threshold_mw": 0.0001},
        regions=[{"region": "A", "lole_standard_h": 3}],
        units=[
            unit(f"{size_mw}_{n}", size_mw, forced_outage_rate=rate, mttr_h=mttr_h) | derated.get(size_mw, {})
            for count, size_mw, rate, mttr_h in UNITS
            for n in range(count)
        ],
        demand=demand(load_mw()),
    )
