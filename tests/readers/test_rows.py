"""Every row with content is read, is listed as skipped, or stops the run."""

import random
from datetime import date

import pytest

from nraa.readers.files.grid import ROW
from nraa.study.load import load_study
from tests.support.seeds import quick_then_slow
from tests.support.studies import demand, unit, write_study
from tests.support.tables import read_sheet, read_text
from tests.support.workbooks import WORKBOOKS

HEADER = "unit,region,technology,capacity_mw"
FLEET = f"{HEADER}\nAsh,IE,gas,100\nElm,IE,oil,250.5\nOak,NI,gas,70\n"
THREE = [("Ash", 100), ("Elm", 250.5), ("Oak", 70)]


def test_a_second_block_may_have_more_columns_in_another_order(tmp_path):
    second = "New\nend_date,capacity_mw,unit,region,technology\n2040-01-31,5,Elm,NI,oil"
    read = read_text(tmp_path, f"Existing\n{HEADER}\nAsh,IE,gas,100\n\n{second}")
    assert read.sound("unit", "capacity_mw", "end_date") == [("Ash", 100, None), ("Elm", 5, date(2040, 1, 31))]
    assert read.skipped() == {1: "title", 5: "title", 6: "repeated header"}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("Total,,,420.5", "total"),
        ("GRAND TOTAL:,-,-,420.5", "total"),
        (",,Total,420.5", "total"),
        (",,,420.5", "total"),
        ("Total IE,,,350.5", "total"),
        ("Subtotal,,gas,170", "total"),
        ("Average,,,140", "total"),
        ("Summe,,,421", "total"),
        (HEADER, "repeated header"),
        ("# checked in May", "comment"),
        ("#Yew,IE,gas,40", "comment"),
        ("// Yew,IE,gas,40", "comment"),
        ("Source: the register, 2025", "footnote"),
        ("* Net of house load", "footnote"),
        ("(1) Mothballed", "footnote"),
        ("1,Closes at the end of 2030", "footnote"),
        ("All figures are net of house load, as of 2025", "footnote"),
        ("Figures are provisional.", "footnote"),
    ],
)
def test_a_row_that_is_plainly_no_data_is_skipped_and_listed(tmp_path, row, reason):
    read = read_text(tmp_path, FLEET + row)
    assert read.sound("unit", "capacity_mw") == THREE
    assert read.skipped() == {5: reason}
    assert read.account.rows_read == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Total IE,IE,gas,350.5", "'Total IE' may be a total or a subtotal"),
        ("Subtotal,IE,gas,999", "'Subtotal' may be a total or a subtotal"),
        ("Total,NI,gas,420.5", "'Total' may be a total or a subtotal"),
        ("Thermal total,IE,all,350.5", "'Thermal total' may be a total or a subtotal"),
        ("All IE,IE,gas,350.5", "'All IE' may be a total or a subtotal"),
        ("Total Refinery,,,40", "'Total Refinery' may be a total or a subtotal"),
        ("Ireland,,,420.5", "'Ireland' may be a total or a subtotal"),
        ("Yew,,,", "'Yew' stands alone in its row"),
        ("Yew;IE;gas;40", "is a whole row in one cell"),
        ("*Yew,IE,gas,TBC", "'TBC' is not a number"),
        (",,,40", "the cell is blank"),
        ("#REF!,IE,gas,40", "is a spreadsheet error"),
    ],
)
def test_any_other_row_that_cannot_be_read_stops_the_run(tmp_path, row, message):
    read = read_text(tmp_path, FLEET + row)
    assert message in read.errors()
    assert {fault.row for fault in read.findings.errors} == {5}


@pytest.mark.parametrize("name", ["TotalEnergies 1", "Total Refinery CHP", "#2 Turbine", "*Yew", "Source Lake", "Unit"])
def test_a_name_that_only_resembles_a_remark_is_read(tmp_path, name):
    assert read_text(tmp_path, f"{FLEET}{name},IE,gas,40").sound("unit", "capacity_mw") == [*THREE, (name, 40)]


@pytest.mark.parametrize("name", ["NB", "Key", "Source - North", "North of the river mouth"])
def test_a_short_row_that_is_whole_is_no_footnote(tmp_path, name):
    read = read_text(tmp_path, f"region, fcr_mw\nIE, 1\n{name}, 2\nSource: the register, 2025", "reserves")
    assert read.sound("region", "fcr_mw") == [("IE", 1), (name, 2)]


def test_a_total_that_is_not_the_sum_is_a_sign_of_loss(tmp_path):
    assert "row 5, column unit: the total is skipped, but" in read_text(tmp_path, FLEET + "Total,,,520.5").warnings()
    assert not read_text(tmp_path, FLEET + "Total,,,420.5").warnings()


@pytest.mark.parametrize("above", ["Yew,IE,gas,40", "Yew,IE,gas,2000", "Kraftwerk,Land,Leistung\nYew,IE,40"])
def test_data_above_the_header_is_not_taken_for_a_title(tmp_path, above):
    assert (
        "'Yew' looks like a row of data, but is above the header" in read_text(tmp_path, f"{above}\n\n{FLEET}").errors()
    )


@pytest.mark.parametrize(
    "above",
    ["Version,3\nDate,2026-01-05", "1,2,3,4", "Plant name,Area,Type,Size", "Identity,,,Rating", "Total,,,420.5"],
)
def test_what_is_no_data_above_the_header_is_a_title(tmp_path, above):
    read = read_text(tmp_path, f"{above}\n{FLEET}")
    assert read.sound("unit", "capacity_mw") == THREE
    assert list(read.skipped()) == list(range(1, above.count("\n") + 2))


def test_headings_and_a_list_of_notes_need_no_blank_rows(tmp_path):
    read = read_text(
        tmp_path, f"{HEADER}\nAsh,IE,gas,100\nOIL\nElm,IE,oil,250.5\nNotes\nAsh,being refurbished\n2. Ditto"
    )
    assert read.sound("unit", "capacity_mw") == THREE[:2]
    assert read.skipped() == {3: "title", 5: "footnote", 6: "footnote", 7: "footnote"}


def test_a_study_s_only_region_may_be_called_total(tmp_path):
    units = [unit("gas", 10, "Total"), unit("Elm", 20, "Total")]
    study = load_study(write_study(tmp_path, units=units, demand=demand([5] * 24, "Total")))
    assert [read.account.rows_read for read in study.inventory] == [1, 2, 24]


def test_the_header_may_be_written_as_a_comment(tmp_path):
    assert read_text(tmp_path, f"# {FLEET}").sound("unit", "capacity_mw") == THREE


def test_a_region_alone_in_its_row_is_data(tmp_path):
    read = read_text(tmp_path, "Regions\nregion\nIE\n\nNA\nregion\nIsle of Man\nNB\nNB: ours", "regions")
    assert read.sound("region") == [("IE",), ("NA",), ("Isle of Man",), ("NB",)]
    assert read.skipped() == {1: "title", 6: "repeated header", 9: "footnote"}


def test_a_row_of_units_converts_and_holds_under_a_repeated_header(tmp_path):
    header = "unit,region,technology,Capacity,forced_outage_rate,MTTR"
    read = read_text(tmp_path, f"{header}\n,,,GW,%,days\nAsh,IE,gas,0.4645,7,2\n{header}\nElm,IE,gas,1,0.5,1.5")
    assert read.sound("capacity_mw", "forced_outage_rate", "mttr_h") == [(464.5, 0.07, 48), (1000, 0.005, 36)]
    assert read.skipped() == {2: "units", 4: "repeated header"}


@pytest.mark.parametrize("unit", ["GW", "MWh", "MVA", "%"])
def test_a_row_of_units_that_contradicts_the_header_is_refused(tmp_path, unit):
    read = read_text(tmp_path, f"{HEADER}\n,,,{unit}\nAsh,IE,gas,1")
    assert f"its unit, '{unit}', does not fit capacity_mw" in read.errors()


COLUMNS = ["unit", "region", "technology", "capacity_mw", "forced_outage_rate", "end_date"]
TRADE_WORDS = ["Plant name", "Zone", "Type", "Installed capacity (MW)", "EFOR", "Retirement date"]
UNITS = dict(zip(COLUMNS, [None, None, None, "MW", "fraction", "date"], strict=True))
NAMES = ["Ash", "Great Elm", "Oak Point CCGT", "Totalis", "Note Hill", "No."]
# Rows that a reader could be forgiven for refusing, but never for dropping unseen.
ODD_ROWS = [
    ["Yew"],
    ["Yew", "IE"],
    ["Total IE", "IE", "gas", 12.5],
    [None, None, None, 17],
    ["Yew is to be built later", None, None, 40],
    ["Kraftwerk", "Land", "Art", "Leistung"],
    ["*", "IE", "gas", 40],
    ["to be confirmed", "ask", "Pat"],
]


def write_with_habits(rng, can_merge):
    """Return a fleet's rows in blocks, the merged ranges, the units that they hold, and the rows of their headers."""
    rows, merged, fleet, headers = [], [], [], []

    def sometimes(*choices):
        if rng.random() < 0.4:
            rows.append(rng.choice(choices))

    for _ in range(rng.randint(1, 3)):
        order = rng.sample(COLUMNS[:4], 4) + rng.sample(COLUMNS[4:], rng.randint(0, 2))
        words = dict(zip(COLUMNS, rng.choice([COLUMNS, TRADE_WORDS]), strict=True))
        rows.append([])
        sometimes(["Existing units"], ["Table 4: additions"], ["Northern Ireland"], ["# from the register"])
        rows.append([words[name] for name in order])
        headers.append(len(rows))
        sometimes([UNITS[name] for name in order])
        block = []
        for _ in range(rng.randint(1, 4)):
            unit = {"unit": f"{rng.choice(NAMES)} {len(fleet) + len(block)}", "region": rng.choice(["IE", "NA"])}
            unit |= {"technology": "gas", "capacity_mw": rng.randrange(100, 9000) / 10}
            optional = {
                "forced_outage_rate": rng.randrange(1, 20) / 100,
                "end_date": date(rng.randint(2030, 2060), 9, 30),
            }
            unit |= {name: value if name in order and rng.random() < 0.7 else None for name, value in optional.items()}
            cells = [
                rng.choice([None, "-", "n/a", "N/A", "NA"]) if unit[name] is None else unit[name] for name in order
            ]
            if (
                can_merge
                and block
                and rows[-1] is block[-1][1]
                and rng.random() < 0.4
                and (not merged or merged[-1][1] < len(rows) - 1)
            ):
                at = rng.choice([at for at, name in enumerate(order) if name != "unit"])
                unit[order[at]], cells[at] = block[-1][0][order[at]], None
                merged.append((len(rows) - 1, len(rows), at, at))
            block.append((unit, cells))
            rows.append(cells)
            sometimes([], ["# to be checked"], ["#Yew", "IE", "gas", 40], [words[name] for name in order])
        fleet += [unit for unit, _ in block]
        total = {"unit": "Total", "capacity_mw": round(sum(unit["capacity_mw"] for unit in fleet), 1)}
        sometimes([total.get(name) for name in order])
        sometimes(["Source: the register"], ["* Net of house load"], ["All figures are provisional."])
    return rows, merged, [tuple(unit[name] for name in COLUMNS) for unit in fleet], headers


@pytest.mark.parametrize("seed", quick_then_slow(range(50), 10))
def test_a_table_with_people_s_habits_gives_every_unit_and_lists_every_other_row(tmp_path, seed):
    rng, kind = random.Random(seed), ("csv", *WORKBOOKS)[seed % 5]
    rows, merged, fleet, headers = write_with_habits(rng, can_merge=kind != "csv")
    read = read_sheet(tmp_path, rows, kind=kind, merged=merged)
    assert read.sound(*COLUMNS) == fleet
    assert read.account.rows_read == len(fleet)
    assert sorted([headers[0], *read.rows[ROW], *read.skipped()]) == [n for n, row in enumerate(rows, 1) if row]


@pytest.mark.parametrize("seed", quick_then_slow(range(50), 10))
def test_no_row_is_ever_lost_without_a_word(tmp_path, seed):
    rng, kind = random.Random(seed), ("csv", *WORKBOOKS)[seed % 5]
    rows, _, fleet, _ = write_with_habits(rng, can_merge=False)
    for _ in range(rng.randint(1, 2)):
        rows.insert(rng.randrange(len(rows) + 1), rng.choice(ODD_ROWS))
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), rows.pop(rng.randrange(len(rows))))
    read = read_sheet(tmp_path, rows, kind=kind)
    refused = {fault.row for fault in read.findings.errors}
    unexplained = {n for n, row in enumerate(rows, 1) if row} - {*read.rows[ROW], *read.skipped(), *refused}
    assert len(unexplained) <= 1
    assert all({"unit", "Plant name"} & set(rows[number - 1]) for number in unexplained)
    if not refused:
        assert {(unit[0], unit[3]) for unit in fleet} <= set(read.sound("unit", "capacity_mw"))
