"""One published edition of a study whose names would be formulas, markup or paths if anything took them so."""

from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from nraa.dagster_project.cli.main import main
from tests.support.pipeline import run
from tests.support.studies import busy_tables, write_study

NAMES = ("=1+1", "<b>", "O'Neill/2")
TITLE = "../</script><img src=x onerror=document.title='ran'> Éire"
SETTINGS = {"name": TITLE, "outage_patterns": 4, "study_years": [2027, 2028], "group_standards_h.G": 5}
SENSITIVITIES = """
[sensitivities."{=2*2}"]
scale_demand.G = 1.05

[sensitivities.battery]
add.storage = { unit = "new", region = "<b>", technology = "battery", capacity_mw = 30, energy_mwh = 90 }
"""


class Published(NamedTuple):
    study: Path
    out: Path
    edition: Path


def publish_once(folder):
    study, out, archive = (folder / name for name in ("study", "out", "it's [an] archive"))
    with FileLock(folder.with_suffix(".lock")):
        if not any(archive.glob("[!.]*")):
            write_study(study, SETTINGS, **busy_tables(NAMES))
            with (study / "study.toml").open("a", encoding="utf-8") as file:
                file.write(SENSITIVITIES)
            assert run(study, out) == 0
            assert main(["publish", str(out), "--to", str(archive)]) == 0
    return Published(study, out, *archive.iterdir())
