"""A study with a table of every kind, and ways to damage its files at random."""

import re
import zipfile
from datetime import date

from nraa.core.contracts import layer_contracts
from tests.support.studies import demand, hourly, link, store, unit

FRACTIONS = {n for c in layer_contracts("staging") for n, column in c.columns.items() if column.unit == "fraction"}

EIRE = "Éire"

TABLES = {
    "regions": [{"region": "NA", "group": "Île", "lole_standard_h": 4.9}, {"region": EIRE, "group": "Île"}],
    "units": [
        # The 23rd settles the order of day and month for the whole column.
        unit("Pöölbeg, 1", 1250.0, "NA", forced_outage_rate=0.07, mttr_h=24.0, start_date=date(2027, 4, 3)),
        unit('The "new" one; 2', 99.5, EIRE, forced_outage_rate=0.125, mttr_h=1.5, start_date=date(2020, 11, 23)),
        unit("007", 12345.25, "NA", forced_outage_rate=0.0, fuel="gas", efficiency=0.58, end_date=date(2030, 12, 31)),
    ],
    "storage": [store("s", 50.0, 2000.5, "NA", charge_efficiency=0.85)],
    "links": [link("NA", EIRE, 1000.0, -1500.75)],
    "fuels": [{"fuel": "gas", "price_eur_per_gj": 9.25}],
    "reserves": [{"study_year": 2027, "region": "NA", "fcr_mw": 10.0}],
    "renewables": [{"region": EIRE, "technology": "wind", "capacity_mw": 4000.0}],
    "capacity_factors": hourly("capacity_factor", [h / 100 for h in range(24)], region=EIRE, technology="wind"),
    "demand": demand([990.5 + h for h in range(24)], "NA") + demand([70] * 24, EIRE),
    "fixed_flows": hourly("import_mw", range(-12, 12), region="NA", neighbour="X"),
}

ODD_CELLS = [
    *["", " ", "-", "%", "-0", "1e999", "-1e-999", "nan", "inf", "9" * 40, "0", "-1", "0.5", "2027", "8761", "1,2,3"],
    *[
        "{0}",
        "{",
        "^.*$",
        "*",
        "\\",
        '"',
        "'",
        "\n",
        "\x00",
        "\ufeff",
        "٣",
        "²",
        "#REF!",
        "TRUE",
        "x" * 5000,
        "__row__",
    ],
    *["0001-01-01", "9999-12-31", "31/02/2027", "99999", "[1]", "{a=1}", "[]", "median", "NA", "region", "hour"],
]


def change_bytes(rng, data):
    """Return the data cut short, or with a stretch dropped or doubled, or with a byte replaced by random ones."""
    at, other = sorted(rng.randrange(len(data) + 1) for _ in range(2))
    return rng.choice(
        [
            data[:at],
            data[:at] + data[other:],
            data[:other] + data[at:],
            data[:at] + rng.randbytes(rng.randint(1, 4)) + data[at + 1 :],
        ]
    )


def change_cells(rng, data):
    """Return CSV, TOML or XML with up to three values replaced by some of `ODD_CELLS`."""
    pieces = re.split(rb"([,\n=<>])", data)
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(0, len(pieces), 2)] = rng.choice(ODD_CELLS).encode()
    return b"".join(pieces)


def change_a_part_of(rng, workbook):
    """Damage one of the XML files inside the workbook at this path."""
    with zipfile.ZipFile(workbook) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml"])
    parts[name] = rng.choice([change_bytes, change_cells])(rng, parts[name])
    with zipfile.ZipFile(workbook, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
