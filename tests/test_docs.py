"""The manual agrees with the code."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import nraa.analysis
import nraa.replay
from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import build_parser
from nraa.dagster_project.reference_pages import pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
HAND_WRITTEN = [page for page in PAGES if not page.read_text(encoding="utf-8").startswith("<!-- Written by")]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_generated_pages_are_up_to_date():
    stale = [name for name, text in pages().items() if (ROOT / "docs" / name).read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_every_page_is_listed_in_an_index():
    """Those who read the plain files have no menu."""
    indexes = [page for page in PAGES if page.name in ("README.md", "index.md")]
    listed = {index.parent / file for index in indexes for file in re.findall(r"\]\(([^)#]+)", prose(index))}
    assert set(PAGES[1:]) - listed == set()


def test_the_commands_that_the_pages_show_are_accepted():
    blocks = re.findall(r"(?s)```sh\n(.*?)```", "".join(page.read_text(encoding="utf-8") for page in HAND_WRITTEN))
    commands = re.findall(r"(?m)^nraa ([^<>\n]*)", "".join(blocks))
    assert len(commands) > 30
    parser = build_parser()
    for command in commands:
        assert parser.parse_args(shlex.split(command, comments=True)).handler


def test_the_page_of_commands_has_every_released_flag_under_its_command():
    sections = dict(re.findall(r"(?ms)^## nraa (\w+)\n(.*?)(?=^## |\Z)", pages()["reference/commands.md"]))
    flags = re.findall(r"(?m)^(\w+) (--[\w-]+)", (ROOT / "tests/released/commands.txt").read_text(encoding="utf-8"))
    assert len(flags) > 30
    assert [(command, flag) for command, flag in flags if not re.search(rf"[` ]{flag}[` ,]", sections[command])] == []


def test_the_page_of_the_python_api_has_every_public_name():
    shown = set(re.findall(r"(?m)^::: (\S+)", prose(ROOT / "docs" / "reference" / "python.md")))
    public = {f"{module.__name__}.{name}" for module in (nraa, nraa.analysis, nraa.replay) for name in module.__all__}
    assert public - shown == set()


def test_the_methodology_names_assets_and_tests_that_exist():
    rows = [
        line.split("|") for line in prose(ROOT / "docs" / "model" / "index.md").splitlines() if line.count("|") == 5
    ]
    assets, tests = ({name for row in rows for name in re.findall(r"`(.+?)`", row[at])} for at in (3, 4))
    assert len(tests) > 10
    assert {name for name in assets if not name.startswith("nraa.")} - set(contracts()) == set()
    assert [name for name in tests if not any((ROOT / "tests").rglob(f"test_{name}.py"))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:nraa|assets|dagster_project|sql|data_contracts|tests|benchmarks)/[\w/.]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_table_of_the_layers_has_the_order_that_is_linted():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    linted = [layer.split(" | ")[0] for layer in contract["layers"]]
    listed = re.findall(r"(?m)^\| `(?:nraa/)?(\w+)(?:/|\.py)`", prose(ROOT / "docs" / "architecture.md"))
    assert listed == linted
