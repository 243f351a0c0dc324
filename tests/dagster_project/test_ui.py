"""What the auditor sees: in the instance, and through the real webserver, daemon and a browser."""

import json
import logging
import os
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver, StaleStatus
from dagster._core.loader import LoadingContextForTest

from nraa.assets.runtime import ui_metadata
from nraa.assets.runtime.column_lineage import column_lineage
from nraa.assets.runtime.observations import new_observations
from nraa.assets.runtime.queries import queries
from nraa.assets.runtime.ui_metadata import UNUSED, source_links, unused_tables
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import main
from nraa.dagster_project.jobs import build_definitions
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_settings
from tests.support.pipeline import COMMAND, figures, query, run

ADEQUACY = dg.AssetKey(["mart", "adequacy"])
PATIENCE_S = 300


def instance_of(out):
    return dg.DagsterInstance.from_config(str(out / "dagster"))


@pytest.mark.slow
def test_a_mart_shows_its_rows_lineage_and_lole(busy_copy):
    with instance_of(busy_copy.out) as instance:
        shown = instance.get_latest_materialization_event(ADEQUACY).asset_materialization.metadata
    worst_h = query(busy_copy.out, "SELECT max(lole_h) FROM mart.adequacy WHERE region = 'G'").item()
    assert shown["LOLE in the worst year, G, median (h)"].value == worst_h
    assert (shown["dagster/row_count"].value, shown["preview"].records[0].data["region"]) == (8, "A")
    sources = shown["dagster/column_lineage"].column_lineage.deps_by_column["lole_h"]
    assert {(*source.asset_key.path, source.column_name) for source in sources} == {
        ("results", "samples", "lolh"),
        ("model", "climate_years", "relative_weight"),
    }


@pytest.mark.slow
def test_faults_in_what_the_ui_shows_are_warnings_and_cost_no_table(busy_run, busy_copy, monkeypatch):
    def broken(*arguments, **options):
        raise TypeError("an older library")

    monkeypatch.setattr(ui_metadata, "kept_lineage", broken)
    monkeypatch.setattr(ui_metadata, "source_links", broken)
    monkeypatch.setattr(dg.MetadataValue, "table", broken)
    (busy_copy.out / "work" / "tables" / "mart" / "adequacy.parquet").unlink()
    (busy_copy.out / "warehouse.duckdb").unlink()
    assert run(*busy_copy) == 0
    assert figures(busy_copy.out) == figures(busy_run.out)
    with instance_of(busy_copy.out) as instance:
        log = instance.all_logs(instance.get_runs()[0].run_id)
    warned = {entry.user_message for entry in log if entry.level == logging.WARNING}
    for what in ("column lineage", "metadata"):
        assert f"The UI cannot show the {what} of mart.adequacy: TypeError('an older library')" in warned


def test_assets_are_grouped_by_chapter_and_unused_tables_say_so(busy_copy):
    workspace = Workspace(*busy_copy, {}, Parallelism())
    definitions = build_definitions(workspace, load_settings(busy_copy.study), unused_tables(workspace.store))
    specs = {spec.key.to_user_string(): spec for spec in definitions.resolve_all_asset_specs()}
    way = ["model/areas", "study/demand", "model/units", "results/samples", "mart/adequacy", "mart/costs", "warehouse"]
    groups = [specs[name].group_name for name in way]
    assert groups == sorted(set(groups))
    assert groups[1:3] == ["3_demand", "4_resources"]
    # No arrow leads back to an earlier chapter, so the UI draws the groups from left to right in their order.
    for name, spec in specs.items():
        assert all(specs[dep.asset_key.to_user_string()].group_name <= spec.group_name for dep in spec.deps), name
    # An empty mart is a result, and the busy study has no heat pumps.
    names = ["study/heat_pumps", "staging/heat_pumps", "model/heat_pump_demand", "staging/units", "mart/link_sweep"]
    for name, unused in zip(names, [True, True, True, False, False], strict=True):
        assert (specs[name].description.startswith(UNUSED), "unused" in specs[name].tags) == (unused, unused), name
    with instance_of(busy_copy.out) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey(["staging", "heat_pumps"]))
    assert event.asset_materialization.metadata["note"].value == UNUSED


def test_the_lineage_of_every_sql_model_names_real_columns():
    for model in queries("mart"):
        sources = {source for found in column_lineage(model).values() for source in found}
        assert sources, model.name
        assert sources <= {f"{table}.{column}" for table in model.inputs for column in contracts()[table].columns}


def test_every_source_link_is_a_file():
    links = [link for table in contracts() for link in source_links(table).code_references]
    assert {"SQL", "derivation", "contract"} <= {link.label for link in links}
    assert all(Path(link.file_path).is_file() for link in links)


@pytest.mark.slow
def test_a_changed_file_marks_only_what_is_read_from_it(busy_copy):
    workspace = Workspace(*busy_copy, {}, Parallelism())
    graph = build_definitions(workspace, load_settings(busy_copy.study)).resolve_asset_graph()

    def stale(instance):
        for observation in new_observations(workspace, instance):
            instance.report_runless_asset_event(observation)
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        keys = graph.materializable_asset_keys
        return {key.to_user_string() for key in keys if resolver.get_status(key) == StaleStatus.STALE}

    with instance_of(busy_copy.out) as instance:
        assert stale(instance) == set()
        (busy_copy.study / "reserves.csv").write_text("region,fcr_mw\nA,11\n")
        assert stale(instance) == {"staging/reserves"}


def test_a_port_that_is_taken_is_refused(busy_copy, capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert main(["ui", "--out", str(busy_copy.out), "--port", str(other.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(OSError):
            if found := condition():
                return found
        time.sleep(1)
    pytest.fail(f"no result in {PATIENCE_S} s")


def ask(url, text, **variables):
    body = json.dumps({"query": text, "variables": variables}).encode()
    request = urllib.request.Request(f"{url}/graphql", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE_S) as answer:
        return json.load(answer)["data"]


@contextmanager
def served(study, out):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen([*COMMAND, "ui", study, "--out", out, "--port", str(port), "--no-browser"]) as process:
        try:
            url = f"http://127.0.0.1:{port}"
            eventually(lambda: ask(url, "{ assetNodes { id } }")["assetNodes"])
            yield url
        finally:
            process.terminate()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="stops the UI by a signal")
def test_parallel_backfills_lose_no_partition(busy_run, busy_copy):
    shutil.rmtree(busy_copy.out / "work" / "tasks")
    shutil.rmtree(busy_copy.out / "work" / "tables" / "results")
    (busy_copy.out / "warehouse.duckdb").unlink()
    launch = "mutation($of: LaunchBackfillParams!) { launchPartitionBackfill(backfillParams: $of) { __typename } }"
    results = [{"path": name.split(".")} for name, contract in contracts().items() if contract.by_study_year]
    with served(*busy_copy) as url, instance_of(busy_copy.out) as instance:

        def backfill(assets, *each_years):
            for years in each_years:
                said = ask(url, launch, of={"assetSelection": assets, "partitionNames": years})
                assert said["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"
            eventually(lambda: all(each.status.value != "REQUESTED" for each in instance.get_backfills()))
            assert {each.status.value for each in instance.get_backfills()} == {"COMPLETED_SUCCESS"}

        backfill(results, ["2027"], ["2028"])
        backfill([*results, {"path": ["warehouse"]}], ["2027", "2028"])
    assert figures(busy_copy.out) == figures(busy_run.out)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix" or not shutil.which("chromium"), reason="needs Chromium")
def test_a_mart_can_be_followed_to_a_changed_file_in_a_browser(busy_copy):
    from playwright.sync_api import sync_playwright

    (busy_copy.study / "reserves.csv").write_text("region,fcr_mw\nA,11\n")
    with served(*busy_copy) as url, sync_playwright() as playwright:
        status = '{ assetNodeOrError(assetKey: {path: ["staging", "reserves"]}) { ... on AssetNode { staleStatus } } }'
        eventually(lambda: ask(url, status)["assetNodeOrError"]["staleStatus"] == "STALE")
        page, outside = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        page.set_default_timeout(1000 * PATIENCE_S)
        page.route(lambda to: not to.startswith(url), lambda route: (outside.append(route.request.url), route.abort()))
        page.goto(url)
        page.get_by_text("Global asset lineage").first.wait_for()
        page.goto(f"{url}/assets/mart/adequacy")
        page.locator('a[href*="adequacy.sql"]').first.wait_for()
        for parent in ("results/samples", "model/reserves", "staging/reserves", "study/reserves"):
            page.locator(f'a[href^="/assets/{parent}"]').first.click()
            page.wait_for_url(f"**/assets/{parent}*")
        page.get_by_text("SHA-256 by file").first.wait_for()
    assert outside == []
