"""`nraa sql`, and the example queries against the same sums in Polars."""

import io
import json
import shutil

import polars as pl
import pytest

from nraa.dagster_project.cli.main import main
from nraa.dagster_project.cli.sql_shell import examples
from tests.support.pipeline import query


@pytest.fixture
def ask(published, capsys):
    def ask(*arguments, place=published.edition, form="json"):
        capsys.readouterr()
        assert main(["sql", str(place), *arguments, "--format", form]) == 0
        text = capsys.readouterr().out
        return pl.DataFrame(json.loads(text), infer_schema_length=None) if form == "json" else text

    return ask


@pytest.fixture(scope="module")
def rows(published):
    names = ("results.samples", "results.shortfalls", "mart.adequacy", "mart.events")
    tables = {name.partition(".")[2]: query(published.out, f"FROM {name}") for name in names}
    return tables | {"lost": tables["shortfalls"].filter(pl.col("ens_mwh") > 1)}


def test_formats(ask):
    sql = "SELECT DISTINCT region, 1.5 AS x, NULL AS y, DATE '2027-01-02' AS day FROM mart.adequacy WHERE region < '?'"
    assert ask(f"{sql} ORDER BY 1").rows() == [(name, 1.5, None, "2027-01-02") for name in ("<b>", "=1+1")]
    assert ask(f"{sql} ORDER BY 1", form="csv") == "region,x,y,day\n<b>,1.5,,2027-01-02\n'=1+1,1.5,,2027-01-02\n"
    assert "│ =1+1" in ask(sql, form="table")
    assert ask("SELECT 1 AS a WHERE false", form="csv") == "a\n"


@pytest.mark.parametrize(
    "sql", ["DELETE FROM mart.adequacy", "CREATE TABLE t AS SELECT 1", "COPY mart.adequacy TO 'x.csv'", "SELEC 1"]
)
def test_it_only_reads(published, tmp_path, monkeypatch, sql):
    monkeypatch.chdir(tmp_path)
    assert main(["sql", str(published.edition), sql]) == 2
    assert not list(tmp_path.iterdir())
    assert main(["verify", str(published.edition)]) == 0


def test_a_place_with_no_warehouse_is_refused(tmp_path, capsys):
    assert main(["sql", str(tmp_path), "SELECT 1"]) == 2
    (tmp_path / "warehouse.duckdb").write_text("not one")
    assert main(["sql", str(tmp_path), "SELECT 1"]) == 2
    assert "cannot be read as a warehouse" in capsys.readouterr().err


def test_the_prompt_goes_on_after_an_error(ask, monkeypatch):
    typed = io.StringIO("FROM nowhere;\nSELECT 6\n* 7 AS n;\n.describe mart.adequacy\n.tables\n.quit\nSELECT 'late';\n")
    typed.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", typed)
    shown = ask(form="csv")
    assert all(text in shown for text in ("n\n42\n", "Expected energy not served. [GWh]", "results.samples,"))
    assert "'late'" not in shown


def test_an_archive_is_queried_across_editions(ask, published, rows, tmp_path):
    for name in ("O'Neill-9", "O'Neill-10"):
        shutil.copytree(published.edition, tmp_path / name)
    counts = ask("SELECT edition, count(*) AS n FROM mart.adequacy GROUP BY ALL ORDER BY ALL", place=tmp_path)
    assert counts.rows() == [(name, len(rows["adequacy"])) for name in ("O'Neill-10", "O'Neill-9")]
    assert ask("--example", "across_editions", place=tmp_path)["change_h"].to_list() == [None, 0] * len(
        rows["adequacy"]
    )


def _short_together(rows):
    hour = ["study_year", "climate_year", "outage_pattern", "hour"]
    mine, theirs = (rows["lost"].filter(region=name) for name in ("=1+1", "O'Neill/2"))
    return {"region": "=1+1", "other": "O'Neill/2"}, "other_short_then", len(mine.join(theirs, on=hour)) / len(mine)


def _in_g(rows, table):
    return rows[table].filter(region="G", study_year=2027)


def _expected(rows):
    """For each example: which row, which column, and its value."""
    g, case = {"region": "G"}, {"region": "G", "study_year": 2027}
    samples, lost, adequacy = _in_g(rows, "samples"), _in_g(rows, "lost"), _in_g(rows, "adequacy").row(0, named=True)
    by_year = samples.group_by("climate_year").agg(pl.col("lolh").mean()).sort("lolh", "climate_year")
    events, all_lost = rows["events"].filter(**g), rows["lost"].filter(**g)
    worst_year = rows["adequacy"].filter(**g).sort("lole_h", -pl.col("study_year"))["study_year"][-1]
    evening = ((all_lost["hour"] - 1) % 24).is_between(16, 19)
    brief = events.filter(pl.col("duration_h") <= 8)
    return {
        "bad_years": (case, "chance_over_standard", (samples["lolh"] > 5).mean()),
        "capacity_margin": ({"region": "=1+1", "study_year": 2027}, "rated_units_mw", 530),
        "cost_of_lost_load": (case, "cost_million_eur", samples["ens_mwh"].mean() * 15000 / 1e6),
        "driving_climate_year": (case, "lole_without_h", by_year["lolh"][0]),
        "event_durations": (g, "within_8_h", brief["ens_mwh"].sum() / events["ens_mwh"].sum()),
        "patterns_needed": (case, "patterns", -(-4 * (adequacy["lole_se_h"] / adequacy["lole_h"] / 0.05) ** 2 // 1)),
        "riskiest_hours": (g, "lolp", all_lost.filter(study_year=worst_year)["hour"].unique_counts().max() / 8),
        "short_together": _short_together(rows),
        "shortfall_depth": (case, "half_mw", round(lost["ens_mwh"].sort()[(len(lost) - 1) // 2])),
        "standards_missed": (case, "lole_h", samples["lolh"].mean()),
        "winter_evenings": (g, "their_evenings", evening.mean()),
        "worst_events": (g, "ens_mwh", round(events["ens_mwh"].max())),
    }


@pytest.mark.parametrize("name", sorted(set(examples()) - {"across_editions"}))
def test_example(ask, rows, name):
    which, column, value = _expected(rows)[name]
    found = ask("--example", name).filter(**which)[column][0]
    assert found == pytest.approx(value, abs=0.0051)


def test_the_file_is_in_the_format_of_duckdb_1(published):
    # Bytes 12 to 19 of the header give the format. 64 is that of DuckDB 0.9 to 1.1, which all later ones read.
    with (published.edition / "warehouse.duckdb").open("rb") as file:
        assert file.read(20)[8:] == b"DUCK" + (64).to_bytes(8, "little")
