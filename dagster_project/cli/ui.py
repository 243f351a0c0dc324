"""`nraa ui`: Dagster's webserver and daemon, on an output folder."""

import os
import sys
import tempfile
import threading
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

from nraa.core import progress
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
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def handle(study: Path | None, out: Path, port: int, no_browser: bool = False) -> int:
    """Serve until interrupted, and return the exit status: Dagster's, if it ends by itself.

    Raises StudyError if the study's settings are bad, if no study is named and none has been run into `out`, if the
    port is taken, or if a file of the user's is in the way.
    """
    from nraa.assets.runtime.output_folder import claim_work
    from nraa.assets.runtime.workspace import Workspace, last_run
    from nraa.core.files import write_text
    from nraa.core.plain_paths import plain_temporary_root
    from nraa.dagster_project.ui_server import is_free, serve
    from nraa.simulation.workers import Parallelism
    from nraa.study.load import load_settings

    if study is not None and last_run(study) and last_run(out) is None:
        return handle(None, study, port, no_browser)  # the one folder named is an output folder
    if study is not None:
        load_settings(study)
        check_out(study, out)
    elif last_run(out) is None:
        raise refusal("--out", f"nothing has been run into {out}", "Name a study too: nraa ui STUDY --out DIR")
    if not is_free(port):
        raise refusal("--port", f"port {port} is in use, or cannot be used", "Stop the other UI, or name another port")
    progress.stage("Starting the Dagster UI")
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
    # Dagster's own temporary files go with this folder, however its processes end.
    with tempfile.TemporaryDirectory(prefix="nraa", dir=plain_temporary_root(), ignore_cleanup_errors=True) as folder:
        return serve(port, scratch, environment | {"TMPDIR": folder}, partial(_invite, port, no_browser))


def _has_desktop() -> bool:
    """Return whether a browser would open in a window. If not, Python would start one in the terminal."""
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _invite(port: int, no_browser: bool) -> None:
    """Print the UI's address, and open it in a browser if a person is at the terminal."""
    import webbrowser

    from nraa.dagster_project.ui_server import HOST, LINEAGE

    progress.idle()
    address = f"http://{HOST}:{port}{LINEAGE}"
    print(f"The Dagster UI is at {address}\nPress Ctrl+C to stop it.", file=sys.stderr)
    if not no_browser and sys.stderr.isatty() and _has_desktop():
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
