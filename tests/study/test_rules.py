"""Loading and changes run one list of rules, and each rule declares all that it reads."""

import re
from pathlib import Path

import pytest

import nraa
from nraa.demo.write import write_demo
from nraa.settings import Settings
from nraa.study import load, variants
from nraa.study.load import Loading, load_study
from nraa.study.rules.ordered import RULES
from tests.support.damage import TABLES
from tests.support.rule_reads import run_watched
from tests.support.studies import busy_tables, demand, link, store, unit, write_study

CANDIDATE = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 5, "forced_outage_rate": 0}


def test_the_docs_list_every_rule_in_order():
    text = (Path(__file__).parents[2] / "docs" / "reference" / "input-rules.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| \[?`(\w+)`\S* \| `([\w.]+)` \| (.*) \|$", text, re.MULTILINE)
    assert documented == [(rule.name, rule.table, rule.description) for rule in RULES]
    assert len({rule.name for rule in RULES}) == len(RULES)
    assert all(rule.description.endswith(".") for rule in RULES)
    assert all(set(rule.settings) <= Settings.model_fields.keys() for rule in RULES)


def test_a_rule_reads_only_what_it_declares(tmp_path, monkeypatch):
    monkeypatch.setattr(load, "run_rules", run_watched)
    load_study(write_study(tmp_path / "busy", {"capacity_value": "gas"}, candidates=[CANDIDATE], **busy_tables(days=1)))
    load_study(write_study(tmp_path / "every", **TABLES))


@pytest.mark.slow
def test_a_rule_reads_only_what_it_declares_in_the_demo(tmp_path, monkeypatch):
    monkeypatch.setattr(load, "run_rules", run_watched)
    write_demo(tmp_path / "demo")
    load_study(tmp_path / "demo")


def test_each_warning_is_under_its_rule(tmp_path):
    links = [link("A", "B", 5, -5), link("B", "A", 5, -5)]
    units = [unit("g", 100, colour="red")]
    folder = write_study(tmp_path, units=units, links=links, demand=demand([9] * 24) + demand([0] * 24, "B"))
    loading = Loading(folder, {}, derive=False)
    by_rule = {name: found.warnings for name, found in loading.draft.found.items()}
    assert list(by_rule) == [rule.name for rule in RULES]
    warned = {name: [fault.file for fault in faults] for name, faults in by_rule.items() if faults}
    assert warned == {"zero_demand": ["demand.csv"], "mirrored_links": ["links.csv"]}
    of_reading, *of_rules = loading.study().warnings
    assert of_reading.column == "colour"
    assert of_rules == [fault for faults in by_rule.values() for fault in faults]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    settings = {"capacity_value": ["ab", "dsu"], "marginal_capacity_value": ["A/wind"], "link_sweep_mw": [10]}
    folder = tmp_path_factory.mktemp("base")
    return nraa.load(write_study(folder, settings, candidates=[CANDIDATE], **busy_tables(days=1)))


def test_a_change_runs_just_the_rules_that_read_what_it_changed(study, monkeypatch):
    ran = []
    monkeypatch.setattr(variants, "run_rules", lambda draft, rules: ran.append([rule.name for rule in rules]))
    study.change(settings={"storage_strategy": "greedy"})
    study.change(scale_demand={"A": 1.1})
    assert ran == [[], ["known_regions", "known_scenarios", "unique_keys", "rows_in_every_case", "history"]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"add": {"storage": store("New", 1, 1)}}, "'new' is already a resource"),
        ({"add": {"units": unit("ab", 1)}}, "'ab' stands for both a link and a unit"),
    ],
)
def test_a_change_is_held_to_the_rules_of_valuation(study, change, message):
    with pytest.raises(nraa.StudyError, match=message):
        study.change(**change)


def test_what_a_change_removes_is_no_longer_valued(study, tmp_path):
    study.change(remove=["ab", "wind"]).save(tmp_path / "saved")
    with pytest.warns(UserWarning, match="no capacity in renewables"):
        settings = nraa.load(tmp_path / "saved").settings
    assert (settings.capacity_value, settings.marginal_capacity_value, settings.link_sweep_mw) == (("dsu",), (), ())


def test_scaling_demand_keeps_a_scenario_that_only_the_scaling_defines(tmp_path):
    scaling = [{"scenario": name, "region": "A", "factor": 1.5} for name in ("high 1", "high 2")]
    units = [unit("g", 100), unit("h", 5, scenario="high 2")]
    study = nraa.load(write_study(tmp_path, {"scenarios": ["high 1"]}, units=units, demand_scaling=scaling))
    scaled = study.change(scale_demand={"A": 2}).table("demand_scaling")
    assert scaled.select("scenario", "factor").rows() == [("high 1", 3), ("high 2", 3)]
