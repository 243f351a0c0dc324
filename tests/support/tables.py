"""Read one table on its own, which is far quicker than loading a study."""

from typing import NamedTuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.faults import Findings
from nraa.readers.files.account import Account
from nraa.readers.files.table import TableLocation, read_table
from tests.support.workbooks import write_sheet


class Read(NamedTuple):
    rows: pl.DataFrame
    account: Account
    findings: Findings

    def sound(self, *columns):
        """The rows' cells in these columns. There must have been no error."""
        assert not self.findings.errors, self.findings.errors[0]
        return self.rows.select(columns).rows()

    def skipped(self):
        return {each.row: each.reason for each in self.account.skipped}

    def errors(self):
        return "\n".join(map(str, self.findings.errors))

    def warnings(self):
        return "\n".join(map(str, self.findings.warnings))


def read_raw(path, table):
    """Read the file as this table of a study whose regions are IE, NI and NA."""
    return read_table(TableLocation(path), contracts()[f"staging.{table}"], Findings(), {"region": ["IE", "NI", "NA"]})


def read_file(path, table):
    raw = read_raw(path, table)
    return Read(raw.frame.collect(), raw.account, raw.findings)


def read_text(folder, text, table="units"):
    path = folder / f"{table}.csv"
    path.write_text(text, encoding="utf-8")
    return read_file(path, table)


def read_sheet(folder, rows, table="units", kind="xlsx", merged=()):
    return read_file(write_sheet(folder / f"{table}.{kind}", rows, merged), table)
