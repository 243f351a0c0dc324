"""Lists of outage events, rolled up by the command line. The files are made up, in their publishers' layouts."""

import json
import zipfile
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from nraa.dagster_project.cli.main import main

UNITS = "unit,technology,capacity_mw\nGas 1,gas,200\n"
PLAIN = "unit,start,end,unavailable_mw,type\n"
JANUARY = 744

# Each layout holds the same history. A planned loss of half the unit is revised from 2 days to 3, a trip takes all of
# it from 12 hours before that ends until 12 hours after, and a third outage is cancelled.
# A layout with no revisions or cancellations has only the outcome.
LOST_H = {"2024-01": (12 * 0.5 + 12, 72 * 0.5)}
LAYOUTS = {
    "plain.csv": """\
ID,Revision,Unit,Start,End,MW unavailable,Planned or forced,Status
7,2,GAS_1,2024-01-10 00:00,2024-01-13 00:00,100,planned,active
7,1,GAS_1,2024-01-10 00:00,2024-01-12 00:00,200,planned,active
8,1,Gas 1,2024-01-12 12:00,2024-01-13 12:00,200,forced,
9,1,Gas 1,2024-01-20 00:00,2024-01-22 00:00,200,planned,active
9,2,Gas 1,2024-01-20 00:00,2024-01-22 00:00,200,planned,cancelled
""",
    "file library.csv": """\
InstanceCode|Version|OldVersion|StartOutage(UTC)|StartTimeSeries(UTC)|EndTimeSeries(UTC)|Status|Type|AssetCode|\
AssetName|AssetType|AvailableCapacity[MW]|UpdateTime(UTC)
a|1|true|@10 00:00|@10 00:00|@12 00:00|Active|Planned|W1|Gas 1|GENERATION|0|@01 08:00
a|2|false|@10 00:00|@10 00:00|@11 00:00|Active|Planned|W1|Gas 1|GENERATION|100|@02 08:00
a|2|false|@10 00:00|@11 00:00|@13 00:00|Active|Planned|W1|Gas 1|GENERATION|100|@02 08:03
b|1|false|@12 12:00|@12 12:00|@13 12:00|Active|Forced|W1|Gas 1|GENERATION|0|@12 13:00
b|1|false|@12 12:00|@12 12:00|@13 12:00|Active|Forced|W1|Gas 1|GENERATION|0|@12 13:00
c|1|false|@20 00:00|@20 00:00|@22 00:00|Active|Planned|W1|Gas 1|GENERATION|0|@03 08:00
c|1|false|@20 00:00|@20 00:00|@22 00:00|Withdrawn|Planned|W1|Gas 1|GENERATION|0|@04 08:00
""".replace("|", "\t").replace("@", "2024-01-"),
    "site.csv": """\
"Status","Nature","Type","Unavailability period","Unit Name","Installed (MW)","Available (MW)"
"Active","Planned","Generation unit","10.01.2024 01:00 - 13.01.2024 01:00 (CET/CEST)","Gas 1","210","105"
"Active","Forced","Generation unit","12.01.2024 13:00 - 13.01.2024 13:00 (CET/CEST)","Gas 1","210","0"
"Cancelled","Planned","Generation unit","20.01.2024 01:00 - 22.01.2024 01:00 (CET/CEST)","Gas 1","210","0"
""",
    "remit.csv": f"""\
Message ID;Event Status;Type of Unavailability;Type of Event;Event Start;Event Stop;\
Unavailable Capacity;Affected Asset or Unit
{"a" * 25}_001;Inactive;Planned;Production unavailability;2024-01-10T01:00+01:00;2024-01-12T01:00+01:00;200,0;Gas 1
{"a" * 25}_002;Inactive;Planned;Production unavailability;2024-01-10T01:00+01:00;2024-01-13T01:00+01:00;100,0;Gas 1
{"b" * 25}_001;Active;Unplanned;Production unavailability;2024-01-12T12:00:00Z;2024-01-13T12:00:00Z;200,0;Gas 1
{"c" * 25}_001;Active;Planned;Production unavailability;2024-01-20T00:00:00Z;2024-01-22T00:00:00Z;200,0;Gas 1
{"c" * 25}_002;Dismissed;Planned;Production unavailability;2024-01-20T00:00:00Z;2024-01-22T00:00:00Z;;Gas 1
{"d" * 25}_001;Active;Planned;Consumption unavailability;2024-01-25T00:00:00Z;2024-01-26T00:00:00Z;200,0;Gas 1
""",
    "dates and times.csv": """\
Unit,Start date,End date,Start time,End time,Unavailable (MW),Type
Gas 1,10/01/2024,13/01/2024,00:00,00:00,100,Planned
Gas 1,12/01/2024,13/01/2024,12:00,12:00,200,Forced
""",
    "by publication.csv": """\
event,published,unit,start,end,available_mw,planned,status
x,2024-01-02 08:00:20,Gas 1,2024-01-10 00:00,2024-01-13 00:00,100,yes,
x,2024-01-02 08:00:10,Gas 1,2024-01-10 00:00,2024-01-12 00:00,0,yes,
y,2024-01-12 13:00:00,Gas 1,2024-01-12 12:00,2024-01-13 12:00,0,no,
z,2024-01-03 08:00:00,Gas 1,2024-01-20 00:00,2024-01-22 00:00,0,yes,
z,2024-01-04 08:00:00,Gas 1,,,,,Cancelled
""",
}


def roll(folder, *arguments, units=UNITS):
    (folder / "units.csv").write_text(units)
    return main(["rollup", "--units", str(folder / "units.csv"), "--to", str(folder / "out.csv"), *map(str, arguments)])


def written(folder, text, name="events.csv"):
    (folder / name).write_text(text)
    return folder / name


def lost_h(folder, hours=JANUARY, unit="Gas 1"):
    """The forced and scheduled hours at full capacity, by month."""
    reports = pl.read_csv(folder / "out.csv").filter(unit=unit).select("month", "forced_rate", "scheduled_rate")
    return {month: (round(a * hours, 5), round(b * hours, 5)) for month, a, b in reports.rows()}


@pytest.mark.parametrize("name", LAYOUTS)
def test_overlaps_revisions_and_cancellations_count_once(tmp_path, name):
    file = written(tmp_path, LAYOUTS[name], name)
    assert roll(tmp_path, "--events", file, file) == 0
    assert lost_h(tmp_path) == LOST_H


def test_a_list_may_be_given_as_outages(tmp_path, capsys):
    assert roll(tmp_path, "--outages", written(tmp_path, LAYOUTS["plain.csv"])) == 0
    assert "Counted 2 of 5 records, and left out 2 revised, 1 cancelled" in capsys.readouterr().out


def test_entso_e_documents(tmp_path):
    def document(name, revision, kind, start, end, points, status=""):
        unit = "production_RegisteredResource.pSRType.powerSystemResources"
        curve = "".join(f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in points)
        return f"""<?xml version="1.0"?><Unavailability_MarketDocument xmlns="urn:outage:3:0"><mRID>{name}</mRID>
        <revisionNumber>{revision}</revisionNumber>{status}<TimeSeries><businessType>{kind}</businessType>
        <production_RegisteredResource.name>Gas</production_RegisteredResource.name><{unit}.name>Gas 1</{unit}.name>
        <{unit}.nominalP>200</{unit}.nominalP><Available_Period><timeInterval><start>2024-01-{start}:00Z</start>
        <end>2024-01-{end}:00Z</end></timeInterval><resolution>PT15M</resolution>{curve}</Available_Period>
        </TimeSeries></Unavailability_MarketDocument>"""

    cancelled = "<docStatus><value>A09</value></docStatus>"
    with zipfile.ZipFile(tmp_path / "outages.zip", "w") as archive:
        archive.writestr("1.xml", document("a", 1, "A53", "10T00", "12T00", [(1, 0)]))
        archive.writestr("2.xml", document("a", 2, "A53", "09T00", "13T00", [(1, 200), (97, 100)]))
        archive.writestr("3.xml", document("c", 1, "A53", "20T00", "22T00", [(1, 0)], cancelled))
    trip = written(tmp_path, document("b", 1, "A54", "12T12", "13T12", [(1, 0)]), "trip.xml")
    assert roll(tmp_path, "--events", tmp_path / "outages.zip", trip) == 0
    assert lost_h(tmp_path) == LOST_H


def test_elexon_messages_follow_their_profiles(tmp_path):
    def message(mrid, kind, start, end, **more):
        times = {"eventStartTime": f"2024-01-{start}:00:00Z", "eventEndTime": f"2024-01-{end}:00:00Z"}
        sizes = {"normalCapacity": 200, "availableCapacity": 0, "unavailableCapacity": 0}
        unit = {"affectedUnit": "GS-1", "assetId": "GAS-1"}
        return {"id": 1, "mrid": mrid, "revisionNumber": 1, "unavailabilityType": kind} | times | sizes | unit | more

    profile = [{"startTime": "2024-01-10T00:00:00Z", "endTime": "2024-01-13T00:00:00Z", "capacity": 100}]
    messages = [message("a", "Planned", "10T00", "13T00", outageProfile=profile)]
    messages.append(message("b", "Unplanned", "12T12", "13T12", outageProfile=[]))
    assert roll(tmp_path, "--events", written(tmp_path, json.dumps({"data": messages}), "remit.json")) == 0
    assert lost_h(tmp_path) == LOST_H


def test_an_id_that_two_units_use_is_two_events(tmp_path):
    rows = [
        f"1,{version},{unit},2024-01-10 00:00,2024-01-10 {hour}:00,200,forced\n"
        for unit, version, hour in (("Gas 1", 1, 10), ("Gas 2", 1, 11), ("Gas 2", 2, 12))
    ]
    rows += [f"OUT_00{day},,Gas 1,2024-01-0{day} 00:00,2024-01-0{day} 01:00,200,planned\n" for day in (1, 2)]
    file = written(tmp_path, "id,version," + PLAIN + "".join(rows))
    assert roll(tmp_path, "--events", file, units=UNITS + "Gas 2,gas,200\n") == 0
    assert (lost_h(tmp_path), lost_h(tmp_path, unit="Gas 2")) == ({"2024-01": (10, 2)}, {"2024-01": (12, 0)})


def test_random_events_agree_with_a_count_by_the_minute(tmp_path):
    random = np.random.default_rng(1)
    minutes = (31 + 29) * 1440
    total, planned = np.zeros((2, minutes))
    text = PLAIN + "Gas 1,2021-06-01 00:00,2026-06-01 00:00,2,planned\n"
    total[:] = planned[:] = 0.01
    for _ in range(120):
        start, mw, is_planned = int(random.integers(minutes)), int(random.integers(201)), random.random() < 0.4
        end = start + int(random.integers(1, 4000))
        times = [f"{datetime(2024, 1, 1) + timedelta(minutes=each):%d/%m/%Y %H:%M}" for each in (start, end)]
        text += f"Gas 1,{times[0]},{times[1]},{mw},{'planned' if is_planned else 'forced'}\n"
        for shares in (total, planned) if is_planned else (total,):
            shares[start:end] = np.maximum(shares[start:end], mw / 200)
    assert roll(tmp_path, "--events", written(tmp_path, text)) == 0
    found = pl.read_csv(tmp_path / "out.csv").select("forced_rate", "scheduled_rate").to_numpy()
    months = np.split(np.array([total - planned, planned]), [31 * 1440], axis=1)
    assert found == pytest.approx(np.array([month.mean(axis=1) for month in months]), abs=1e-9)


def test_local_months_quiet_months_and_dates_of_service(tmp_path, capsys):
    # The clocks go forward during the trip, and the planned outage has not ended.
    events = "Gas 1,2024-03-31 00:00,2024-04-01 02:00,200,forced\nGas 1,2024-05-31 00:00,,100,planned\n"
    events += "Coal,2024-03-01 00:00,2024-03-02 00:00,500,forced\n"
    units = "unit,technology,capacity_mw,start_date\nGas 1,gas,200,\nNew,gas,50,2024-04-15\n"
    options = ["--time-zone", "Europe/Dublin", "--first-month", "2024-02", "--last-month", "2024-05"]
    assert (
        roll(tmp_path, "--events", written(tmp_path, PLAIN + events), *options, "--skip-other-units", units=units) == 0
    )
    reports = pl.read_csv(tmp_path / "out.csv")
    assert reports.filter(unit="Gas 1")["forced_rate"].to_list() == pytest.approx([0, 23 / 743, 2 / 720, 0], abs=1e-9)
    assert lost_h(tmp_path)["2024-05"] == (0, 12)
    assert lost_h(tmp_path, unit="New") == {"2024-05": (0, 0)}
    assert "count as always available: New" in " ".join(capsys.readouterr().err.split())


def test_whole_days_and_events_of_no_stated_kind(tmp_path):
    file = written(tmp_path, "unit,from,to,MW\nGas 1,2024-01-01,2024-01-07,200\nGas 1,2024-01-20,2024-01-20,100\n")
    assert roll(tmp_path, "--events", file, "--scheduled-from-h", 168) == 0
    assert lost_h(tmp_path) == {"2024-01": (12, 168)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "Gas 2,2024-01-01 00:00,2024-01-02 00:00,1,forced", "row 2, column unit: 'Gas 2' is not one unit"),
        (PLAIN + "Gas 1,2024-01-02 00:00,2024-01-01 00:00,1,forced", "row 2, column end: the event ends before"),
        (PLAIN + "Gas 1,2024-01-01 00:00,,1,forced", "give --last-month"),
        (PLAIN + "Gas 1,2024-01-01 00:00,2024-01-02 00:00,,forced", "column unavailable_mw: the cell is blank"),
        (PLAIN + "Gas 1,2024-01-01 00:00,2024-01-02 00:00,900,forced", "900 MW is more than the unit has"),
        (PLAIN + "Gas 1,01/02/2024 00:00,03/02/2024 00:00,1,forced", "is ambiguous"),
        (PLAIN + "Gas 1,2024-01-01 00:00,2099-01-01 00:00,1,forced", "do not show which months"),
        (PLAIN + "Gas 1,2024-01-01 00:00,2024-01-02 00:00,1,gas", "no column says whether"),
        ("status," + PLAIN + "maybe,Gas 1,2024-01-01 00:00,2024-01-02 00:00,1,forced", "'maybe' is not a known status"),
        ("unit,start,end,kW\nGas 1,2024-01-01 00:00,2024-01-02 00:00,1", "Head that column unavailable_mw"),
        (PLAIN, "no event is of a unit"),
        ("<?xml version='1.0'?><other/>", "not ENTSO-E's"),
    ],
)
def test_refusals(tmp_path, capsys, text, message):
    assert roll(tmp_path, "--events", written(tmp_path, text)) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out.csv").exists()


def two_trips(header, first, second):
    """Return a list of a trip of 24 hours and one of 48, with these cells in one more column."""
    return (
        f"{PLAIN.strip()},{header}\n"
        f"Gas 1,2024-01-10 00:00,2024-01-11 00:00,200,forced,{first}\n"
        f"Gas 1,2024-01-20 00:00,2024-01-22 00:00,200,forced,{second}\n"
    )


@pytest.mark.parametrize(
    "column",
    [("cancelled", "", "yes"), ("Is withdrawn", "FALSE", "TRUE"), ("State", "Active", "Cancelled")],
    ids=lambda column: column[0],
)
def test_an_event_may_be_cancelled_outside_a_column_called_status(tmp_path, column):
    assert roll(tmp_path, "--events", written(tmp_path, two_trips(*column))) == 0
    assert lost_h(tmp_path) == {"2024-01": (24, 0)}


def test_an_unclear_mark_of_cancellation_is_refused(tmp_path, capsys):
    assert roll(tmp_path, "--events", written(tmp_path, two_trips("cancelled", "no", "perhaps"))) != 0
    assert "row 3, column cancelled: 'perhaps' does not say" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(("second", "is_warned"), [(1, False), (2, True)])
def test_a_revision_with_no_id_that_may_have_moved_an_event_is_warned_of(tmp_path, capsys, second, is_warned):
    assert roll(tmp_path, "--events", written(tmp_path, two_trips("Revision no.", 1, second))) == 0
    assert ("a revision has no ID" in capsys.readouterr().err) == is_warned
