"""`nraa ui`: Dagster's webserver and daemon, on an output folder."""

import os
import tempfile
from argparse import ArgumentParser
from pathlib import Path

from nraa.core.faults import refusal
from nraa.dagster_project.cli.arguments import add_out, positive_integer
from nraa.dagster_project.cli.run import check_out

SUMMARY = "open an output folder in the Dagster UI, on localhost"

# The module is named within `nraa`, as a user may have a `dagster_project` too. Dagster keeps the state of schedules
# and sensors by the location's name, so that is the name which `dagster ... -m dagster_project.definitions` gives it.
_WORKSPACE = """\
load_from:
  - python_module:
      module_name: nraa.dagster_project.definitions
      location_name: dagster_project.definitions
"""


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.add_argument("study", type=Path, nargs="?", metavar="STUDY", help="default: the study last run into DIR")
    add_out(parser)
    parser.add_argument("--port", type=positive_integer, default=3000, help="default: 3000")


def handle(study: Path | None, out: Path, port: int) -> int:
    """Serve until interrupted, and return the exit status: Dagster's, if it ends by itself.

    Raises StudyError if the study's settings are bad, if no study is named and none has been run into `out`, or if a
    file of the user's is in the way.
    """
    from nraa.assets.runtime.output_folder import claim_work
    from nraa.assets.runtime.workspace import Workspace, last_run
    from nraa.core.files import write_text
    from nraa.core.plain_paths import plain_temporary_root
    from nraa.dagster_project.cli.console import messages
    from nraa.dagster_project.ui_server import serve
    from nraa.simulation.workers import Parallelism
    from nraa.study.load import load_settings

    if study is not None and last_run(study) and last_run(out) is None:
        return handle(None, study, port)  # the one folder named is an output folder
    if study is not None:
        load_settings(study)
        check_out(study, out)
    elif last_run(out) is None:
        raise refusal("--out", f"nothing has been run into {out}", "Name a study too: nraa ui STUDY --out DIR")
    from nraa.dagster_project.instance import instance_home

    # A run may hold the lock for an hour, so it is taken only to set up a new instance.
    if not (out / "dagster" / "ready").exists():
        with Workspace(study or out, out, {}, Parallelism()).locked():
            instance_home(out.resolve())
    home = instance_home(out.resolve())
    scratch = claim_work(out.resolve()) / "scratch"
    write_text(scratch / "workspace.yaml", _WORKSPACE)
    if not (home / "workspace.yaml").exists():  # this copy is for the user's own Dagster commands
        write_text(home / "workspace.yaml", _WORKSPACE)
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "NRAA_OUT": str(out.resolve()),
        "NRAA_STUDY": str(study.resolve()) if study else "",
    }
    arguments = ["dev", "-w", "workspace.yaml", "--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"]
    messages.print(f"Starting the Dagster UI at http://127.0.0.1:{port}. Press Ctrl+C to stop it.")
    # Dagster's own temporary files go with this folder, however its processes end.
    with tempfile.TemporaryDirectory(prefix="nraa", dir=plain_temporary_root(), ignore_cleanup_errors=True) as folder:
        return serve(arguments, scratch, environment | {"TMPDIR": folder})
