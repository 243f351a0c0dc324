"""A real Dask scheduler and workers, started here on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from distributed import Client


class Running(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@contextmanager
def started(folder, workers):
    def start(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=folder, env=os.environ | {"TMPDIR": str(folder)}, **quiet))

    processes, note = [], folder / "scheduler.json"
    try:
        start("dask_scheduler", "--port", "0", "--scheduler-file", note)
        while not (note.exists() and note.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        for _ in range(workers):
            start("dask_worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address, set_as_default=False) as client:
            while len(client.nthreads()) < workers:
                assert all(process.poll() is None for process in processes)
                time.sleep(0.1)
        yield Running(address, processes[0], processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()
