"""The manual agrees with the code."""

import re
import tomllib
from pathlib import Path

import pytest

from nraa.core.contracts import contracts
from nraa.dictionary import pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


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


def test_the_picture_of_the_layers_has_the_order_that_is_linted():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    linted = [layer.split(" | ")[0] for layer in contract["layers"]]
    picture = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```")[1]
    drawn = [name for row in re.findall(r"(?m)^ {8}(\w+ -->.*)", picture) for name in row.split(" --> ")]
    assert [*drawn, "data_contracts"] == linted
