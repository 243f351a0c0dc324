"""A full row is refused as a subtotal on strong signs, is read with a warning on weak ones, and is else just read."""

import pytest

from tests.support.tables import read_text

HEADER = "unit,region,technology,capacity_mw"
ROUND = f"{HEADER}\ncheap,IE,gas,100\ndear,IE,gas,400\n"
UNEVEN = f'{HEADER}\nAsh,IE,gas,"1,104.5"\nElm,IE,oil,258\n'


@pytest.mark.parametrize(
    "table",
    [
        ROUND + "Ireland,IE,mixed,500",
        ROUND + "Moneypoint,IE,various,500\nOak,NI,gas,70",
        ROUND + "All gas,IE,gas,500",
        ROUND + "Subtotal 1,IE,gas,480",
        ROUND + "Total thermal,IE,gas,500",
        UNEVEN + 'Ireland,IE,gas,"1,362.5"',
        UNEVEN + "IE fleet,IE,gas,1363",
    ],
)
def test_strong_signs_stop_the_run(tmp_path, table):
    (fault,) = read_text(tmp_path, table).findings.errors
    assert fault.row == 4
    assert "may be a total or a subtotal" in fault.problem


@pytest.mark.parametrize(
    "table",
    [
        ROUND + "Ireland,IE,gas,500",
        ROUND + "IE_gas,IE,gas,500",
        ROUND + "Sum 1,IE,gas,500",
        ROUND + "All IE,IE,gas,480",
        ROUND + "Total hydro,IE,hydro,216",
        UNEVEN + "Dublin,IE,gas,1362.5",
    ],
)
def test_weak_signs_give_a_warning(tmp_path, table):
    read = read_text(tmp_path, table)
    assert len(read.sound("unit")) == 3
    (fault,) = read.findings.warnings
    assert fault.row == 4
    assert "although it may be a total" in fault.problem


def test_a_mixed_unit_that_by_chance_equals_some_others_is_read(tmp_path):
    read = read_text(tmp_path, ROUND + "rest,IE,mixed,500\npeaker,IE,oil,50")
    assert len(read.sound("unit")) == 4
    assert "'rest' is read as data, although it may be a total" in read.warnings()


@pytest.mark.parametrize(
    "row",
    [
        "ni,NI,gas,500",
        "big,IE,gas,500",
        "coal,IE,coal,500",
        "NI_gas,NI,gas,500",
        "TotalEnergies CCGT,IE,gas,500",
        "Total Refinery CHP,IE,gas,100",
        "Sum 1,IE,gas,100",
        "All Island DSU,IE,dsu,500",
        "rest,IE,mixed,900",
    ],
)
def test_a_coincidence_or_a_plant_s_name_is_no_sign(tmp_path, row):
    read = read_text(tmp_path, ROUND + row)
    assert len(read.sound("unit")) == 3
    assert not read.warnings()


def test_a_total_of_links_and_a_part_of_a_row_are_refused(tmp_path):
    links = "link,from_region,to_region,max_flow_mw,min_flow_mw\na,IE,NI,100,0\nb,IE,NI,50,0\nAll links,IE,NI,150,0"
    assert "'All links' may be a total" in read_text(tmp_path, links, "links").errors()
    assert "may be a part of another row" in read_text(tmp_path, ROUND + "of which CHP,IE,gas,40").errors()


def test_a_unit_s_other_months_are_not_its_parts(tmp_path):
    rows = [f"All Island DSU,dsu,2024-0{month},{size_mw},1" for month, size_mw in ((1, 50), (2, 50), (3, 100))]
    read = read_text(tmp_path, "\n".join(["unit,technology,month,capacity_mw,availability", *rows]), "dsu_reports")
    assert len(read.sound("unit")) == 3
    assert not read.warnings()


def test_a_limit_may_be_called_total(tmp_path):
    read = read_text(tmp_path, "name,technology,max_energy_mwh\na,gas,10\nb,oil,20\ntotal,,30", "energy_limits")
    assert read.sound("name") == [("a",), ("b",), ("total",)]
