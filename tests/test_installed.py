"""The real wheel, built without a network and installed beside a user's own `assets` and `dagster_project`."""

import ast
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import tarfile
import time
import tomllib
import urllib.request
import venv
import zipfile
from contextlib import suppress
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from nraa.core.code_version import program_digest
from tests.support.pipeline import query
from tests.support.program import MOUNTED, ROOT
from tests.support.studies import demand, unit, write_study

PATIENCE_S = 300
USERS_PACKAGES = ("assets", "dagster_project")
USERS_FILES = [f"{name}/{file}.py" for name in USERS_PACKAGES for file in ("__init__", "definitions", "cli")]
ASK_OWNERS = "import assets.definitions as a, dagster_project.definitions as d; print(a.OWNER, d.OWNER)"


def slow(test):
    """The slow tests share one wheel, so they go to one worker."""
    posix = pytest.mark.skipif(os.name != "posix", reason="makes links, and stops the UI by a signal")
    return pytest.mark.slow(pytest.mark.xdist_group("installed")(posix(test)))


def test_the_declared_dependencies_are_those_that_are_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["cluster"]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    modules = set()
    for path in (path for folder in ("nraa", *MOUNTED) for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    owners = packages_distributions()
    imported = {owners.get(module, [module])[0] for module in modules - sys.stdlib_module_names - {"nraa"}}
    # `nraa ui` starts the first, and `zoneinfo` reads the second.
    assert declared == {name.lower().replace("_", "-") for name in imported} | {"dagster-webserver", "tzdata"}


def checkout(folder, links=False):
    """A copy of the files that a build reads."""
    for name in ("nraa", *MOUNTED):
        shutil.copytree(
            ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info", *MOUNTED)
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    if links:
        for name in MOUNTED:
            (folder / "nraa" / name).symlink_to(Path("..", name))
    return folder


def build(kind, source):
    script = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
    subprocess.run([sys.executable, "-I", "-c", script], cwd=source, check=True)
    (built,) = (source / "dist").iterdir()
    return built


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist() if ".dist-info/" not in name}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", checkout(tmp_path_factory.mktemp("checkout")))


class Environment:
    """A new virtual environment that borrows this one's libraries, but not its install of nraa."""

    def __init__(self, folder):
        venv.create(folder / "venv", symlinks=True)
        self.bin = folder / "venv" / "bin"
        (self.site,) = (folder / "venv").glob("lib/*/site-packages")
        # Python does not read the .pth files of a folder that is added so, and an editable install needs its own.
        (self.site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
        self.cwd = folder / "work"
        self.cwd.mkdir()
        self.variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(self, program, *arguments):
        command = [self.bin / program, *arguments]
        done = subprocess.run(command, cwd=self.cwd, env=self.variables, stdout=subprocess.PIPE, text=True, check=True)
        return done.stdout.strip()

    def install(self, *what):
        options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed"]
        self.run("python", "-m", "pip", "install", *options, *what)


@pytest.fixture
def environment(tmp_path):
    return Environment(tmp_path)


def write_users_packages(folder, with_init=True):
    for name in USERS_FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if with_init or not name.endswith("__init__.py"):
            (folder / name).write_text("OWNER = 'user'\n")
    return folder


def small_study(folder):
    """40 MW short in 3 of its 24 hours."""
    return write_study(folder, {"outage_patterns": 4}, units=[unit("g", 100)], demand=demand([50] * 21 + [140] * 3))


@slow
def test_the_wheel_has_every_file_of_the_program_and_claims_one_other_name(wheel):
    shipped = set(contents(wheel))
    assert {name.partition("/")[0] for name in shipped} == {"nraa", "dagster_project.py"}
    source = wheel.parents[1]
    files = [path for folder in ("nraa", *MOUNTED) for path in (source / folder).rglob("*") if path.is_file()]
    names = {path.relative_to(source).as_posix().removeprefix("nraa/") for path in files}
    assert shipped - {"dagster_project.py"} == {f"nraa/{name}" for name in names if ".egg-info/" not in name}


@slow
@pytest.mark.parametrize(("links", "from_sdist"), [(True, False), (False, True), (True, True)])
def test_every_way_to_build_gives_the_same_wheel(wheel, tmp_path, links, from_sdist):
    source = checkout(tmp_path / "checkout", links)
    write_users_packages(source / "build" / "lib")  # as if left by another build
    if from_sdist:
        with tarfile.open(build("sdist", source)) as archive:
            archive.extractall(tmp_path / "unpacked", filter="data")
        (source,) = (tmp_path / "unpacked").iterdir()
    assert contents(build("wheel", source)) == contents(wheel)


@slow
@pytest.mark.parametrize("editable", [False, True])
def test_an_install_is_the_same_program_and_loads_the_definitions(wheel, environment, tmp_path, editable):
    environment.install(*(["-e", checkout(tmp_path / "checkout")] if editable else [wheel]))
    script = "import nraa.core.code_version as v; print(v.__file__, v.program_digest(), sep='\\n')"
    file, digest = environment.run("python", "-c", script).splitlines()
    assert (Path(file).is_relative_to(tmp_path), digest) == (True, program_digest())
    assert environment.run("python", "-m", "dagster_project", "--version") == environment.run("nraa", "--version")
    environment.variables["NRAA_STUDY"] = str(small_study(tmp_path / "study"))
    listed = environment.run("python", "-m", "dagster", "asset", "list", "-m", "dagster_project.definitions")
    assert "mart/adequacy" in listed.split()


@slow
def test_a_checkout_runs_without_being_installed(environment, tmp_path):
    environment.variables["PYTHONPATH"] = str(checkout(tmp_path / "checkout"))
    script = "from dagster_project.cli import main; raise SystemExit(main(['sql', '--examples']))"
    assert "riskiest_hours" in environment.run("python", "-c", script)
    assert environment.run("python", "-m", "dagster_project", "--version").startswith("nraa ")


@slow
@pytest.mark.parametrize("with_init", [True, False])
@pytest.mark.parametrize("place", ["working folder", "PYTHONPATH", "site-packages", "later on the path", "editable"])
def test_the_users_packages_stay_theirs(wheel, environment, tmp_path, place, with_init):
    folder = {"working folder": environment.cwd, "site-packages": environment.site}.get(place, tmp_path / "theirs")
    write_users_packages(folder, with_init)
    if place == "PYTHONPATH":
        environment.variables["PYTHONPATH"] = str(folder)
    elif place == "later on the path":
        (environment.site / "theirs.pth").write_text(str(folder))
    elif place == "editable":
        project = f'[project]\nname = "theirs"\nversion = "1"\n[tool.setuptools]\npackages = {list(USERS_PACKAGES)}\n'
        (folder / "pyproject.toml").write_text(project)
        environment.install("-e", folder)
    environment.install(wheel)
    assert environment.run("python", "-c", ASK_OWNERS) == "user user"
    assert environment.run("nraa", "--version").startswith("nraa ")
    if place == "site-packages":
        environment.run("python", "-m", "pip", "uninstall", "--quiet", "--yes", "nraa")
        assert not (environment.site / "dagster_project.py").exists()
        assert environment.run("python", "-c", ASK_OWNERS) == "user user"


def locations_served(environment, *arguments):
    """Start the UI, and return the name and the jobs of each code location once it has loaded them."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    asked = "{ repositoriesOrError { ... on RepositoryConnection { nodes { location { name } jobs { name } } } } }"
    body = json.dumps({"query": asked}).encode()
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"})
    command = [environment.bin / "nraa", "ui", *arguments, "--port", str(port)]
    deadline = time.monotonic() + PATIENCE_S
    with subprocess.Popen(command, cwd=environment.cwd, env=environment.variables) as process:
        try:
            while time.monotonic() < deadline and process.poll() is None:
                time.sleep(1)
                opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with suppress(OSError), opener.open(request, timeout=PATIENCE_S) as answer:
                    nodes = json.load(answer)["data"]["repositoriesOrError"]["nodes"]
                    return {node["location"]["name"]: {job["name"] for job in node["jobs"]} for node in nodes}
        finally:
            process.terminate()
    pytest.fail("the UI did not answer")


@slow
def test_every_command_works_beside_the_users_packages(wheel, environment, tmp_path):
    for folder in (environment.cwd, environment.site, tmp_path / "theirs"):
        write_users_packages(folder)
    environment.variables["PYTHONPATH"] = str(tmp_path / "theirs")
    environment.install(wheel)
    small_study(environment.cwd / "study")
    (environment.cwd / "units.csv").write_text("unit,technology,capacity_mw\ng,gas,100\n")
    hours = [f"2024-01-{day:02} {hour:02}:00,0\n" for day in range(1, 32) for hour in range(24)]
    (environment.cwd / "outages.csv").write_text("".join(["time,g\n", *hours]))
    for command in (
        "init starter",
        "validate study",
        "run study --workers 2 --batch-size 1",
        "sql --example standards_missed",
        "replay",
        "report out",
        "publish out --to archive --edition first",
        "verify archive --rerun --workers 2",
        "diff archive/first out",
        "rollup --units units.csv --outages outages.csv --scheduled-from-h 168 --to reports.csv",
    ):
        environment.run("nraa", *command.split())
    assert query(environment.cwd / "out", "SELECT lole_h, eens_gwh FROM mart.adequacy").row(0) == pytest.approx(
        (3, 0.12)
    )
    # Dagster keeps the state of schedules and sensors under the location's name.
    assert locations_served(environment)["dagster_project.definitions"] >= {"assessment", "publication"}
