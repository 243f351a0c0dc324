"""ERAA's workbook of transfer capacities, as links and caps."""

import numpy as np
import pytest

from nraa.core.cases import Case
from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.eraa_files import border_lines, cap_lines
from tests.support.publishers import read, write_lines, write_sheets
from tests.support.studies import demand, write_study

SOURCE = {"format": "eraa_transfer_capacities", "path": "*TY*", "zones": {"A": "AA00", "B": "BB00"}}
BOTH_WAYS = {"AA00-BB00": 500, "BB00-AA00": 300}
HOUR = np.arange(8760)


def _read(folder, **options):
    sourced, warnings = read(folder, ["A", "B"], **SOURCE | options)
    return sourced.rows.collect().filter(study_year=2030), sourced.others, warnings


def _load(folder, years=(2030,), options=None, **tables):
    tables["demand"] = demand([50] * 48) + demand([50] * 48, "B")
    study = write_study(folder / "study", {"study_years": years}, **tables)
    return load_study(study, {"source_folder": "..", "sources.ntc": SOURCE | (options or {})})


def _hourly_mw(others, profile, most_mw):
    usual, *hours = others["availability_profiles"].filter(profile=profile)["hour_of_year", "availability"].rows()
    hourly_mw = np.full(8760, usual[1] * most_mw)
    for hour, share in hours:
        hourly_mw[hour - 1] = share * most_mw
    return hourly_mw


@pytest.mark.slow
def test_a_workbook_gives_each_hour_s_limits_and_caps_between_target_years(tmp_path):
    rising = 100 + np.arange(8784) % 24
    sheets = {
        "Drop-down values": [["x"]],
        "HVAC": border_lines(2028, {"BB00-AA00": rising, "AA00-BB00": 40, "AA00-XX00": 9}),
        "Limits": cap_lines(2028, {"AA00 - Net import limit": rising - 30, "AA00 - Net export limit": 25}),
    }
    write_sheets(tmp_path / "NTCs Consolidated TY2028.xlsx", sheets)
    write_lines(tmp_path / "HVAC TY2030.csv", border_lines(2030, {"AA00-BB00": 80, "BB00-AA00": 200}))
    write_lines(tmp_path / "HVDC TY2030.csv", border_lines(2030, BOTH_WAYS))
    study = _load(tmp_path, [2029])
    system = next(Systems(derive(study)).of(Case("median", 2029)))
    links, hour = system.links, HOUR[:48] % 24
    assert links.forward_mw.tolist() == [60, 250] and links.from_region.tolist() == [0, 0]
    assert links.backward_mw[0] * links.shapes[links.shape_of[1, 0]] == pytest.approx(150 + hour / 2)
    assert links.backward_mw[1] == 150
    assert system.exchange_limits.import_mw[0] == pytest.approx(70 + hour)
    assert system.exchange_limits.export_mw[0] == pytest.approx(25)
    assert "AA00-XX00" in [skipped.text for skipped in study.sourced[0].skipped]


@pytest.mark.parametrize("is_numbered", [False, True])
def test_29_february_is_left_out(tmp_path, is_numbered):
    lines = border_lines(2028, {"AA00-BB00": 1 + np.arange(8784), "BB00-AA00": 0})
    if is_numbered:
        lines = [[line[0], *line[2:]] for line in lines[:4]] + [[n, *line[2:]] for n, line in enumerate(lines[5:], 1)]
    write_lines(tmp_path / "HVAC TY2028.csv", lines)
    links, others, warnings = _read(tmp_path)
    expected_mw = np.delete(1 + np.arange(8784), np.s_[59 * 24 : 60 * 24])
    assert _hourly_mw(others, links["forward_profile"][0], 8784) == pytest.approx(expected_mw)
    assert "2028 is the last target year" in warnings


def test_stamps_ahead_of_utc_move_the_hours(tmp_path):
    write_lines(tmp_path / "HVAC TY2030.csv", border_lines(2030, BOTH_WAYS | {"AA00-BB00": 500 * (HOUR != 10)}))
    links, others, _ = _read(tmp_path, time_zone="UTC+1")
    assert np.flatnonzero(_hourly_mw(others, links["forward_profile"][0], 500) == 0).tolist() == [9]


@pytest.mark.parametrize(("label", "rate"), [("FOR (%)", 6), ("Forced outage rate", "6%"), ("FOR", 0.06)])
def test_poles_fail_apart_at_the_sheet_s_rate(tmp_path, label, rate):
    headers = [["Number of poles", None, 2, 2], [label, None, rate, rate], ["FOR direction", None, "Both", "Both"]]
    write_lines(tmp_path / "HVDC TY2030.csv", border_lines(2030, BOTH_WAYS, headers))
    links, _, warnings = _read(tmp_path)
    assert links["max_flow_mw", "min_flow_mw", "forced_outage_rate", "mttr_h"].rows() == [(250, -150, 0.06, 168)] * 2
    assert "a repair takes 168 h" in warnings


def test_zones_of_one_region_lose_their_border_and_their_caps(tmp_path):
    borders = BOTH_WAYS | {"AA01-BB00": 7, "AA00-AA01": 99, "AA01-AA00": 99}
    caps = {"AA00 - Net import limit": 1, "BB00 - Gross import limit": 200, "BB00 - Net import limit": -250}
    write_lines(tmp_path / "HVAC TY2030.csv", border_lines(2030, borders))
    write_lines(tmp_path / "Limits TY2030.csv", cap_lines(2030, caps | {"BB00 - Net export limit": None}))
    links, others, warnings = _read(tmp_path, zones={"A": ["AA00", "AA01"], "B": "BB00"})
    assert links["link", "max_flow_mw", "min_flow_mw"].rows() == [
        ("AA00-BB00_HVAC", 500, -300),
        ("AA01-BB00_HVAC", 7, 0),
    ]
    caps = others["exchange_limits"].filter(study_year=2030)
    assert caps["region", "max_import_mw"].rows() == [("B", 200)] and "max_export_mw" not in caps.columns
    for words in ("caps on AA00 are left out", "gross caps on BB00", "no HVAC from BB00 to AA01 in 2030"):
        assert words in warnings


@pytest.mark.parametrize(
    ("row", "cells", "message"),
    [
        (9, ["01.01.", 5, None, 300], "row 10, column AA00-BB00: the cell is blank"),
        (9, ["01.01.", 5, 500, -300], "row 10, column BB00-AA00: -300 is out of range"),
        (9, None, "hour 5 of 1 January is missing"),
        (2, None, "it has no rows From: and To:"),
        (3, ["To:", "TO", "BB00", None], "lacks one of its zones"),
    ],
)
def test_a_flawed_sheet_is_refused(tmp_path, row, cells, message):
    lines = border_lines(2030, BOTH_WAYS)
    lines[row : row + 1] = [cells] if cells else []
    write_lines(tmp_path / "HVAC TY2030.csv", lines)
    with pytest.raises(StudyError, match=message):
        _read(tmp_path)


def test_a_border_is_not_counted_twice(tmp_path):
    write_lines(tmp_path / "HVDC TY2030.csv", border_lines(2030, BOTH_WAYS))
    own = [{"link": "ours", "from_region": "B", "to_region": "A", "max_flow_mw": 5, "min_flow_mw": -5}]
    with pytest.raises(StudyError, match="also has links on the border A-B"):
        _load(tmp_path, links=own)
