"""The command line, with a mishap at a chosen moment: `python -m tests.support.mishap MISHAP MOMENT ARGUMENTS...`."""

import multiprocessing
import os
import pkgutil
import resource
import signal
import sys

from nraa.dagster_project.cli.main import main

# Moment: the function that it comes after, and after which of its calls.
MOMENTS = {
    "ingest": ("nraa.assets.runtime.store:Store", "write", 1),
    "dispatch": ("nraa.simulation.saved_batches:SavedBatches", "put", 3),
    "results": ("nraa.assets.runtime.store:Store", "write", "results.samples"),
    "marts": ("nraa.assets.runtime.store:Store", "write", "mart.adequacy"),
    "warehouse": ("nraa.assets.runtime.store:Store", "seal", "meta.warehouse"),
    "swap": ("nraa.assets.runtime.warehouse_writer", "flush_to_disk", 1),
}
MISHAPS = {
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "interrupt": lambda: os.kill(os.getpid(), signal.SIGINT),
    "kill_worker": lambda: multiprocessing.active_children()[0].kill(),
    # From here on the system refuses to let a file grow.
    "full_disk": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600)),
}


def arrange(mishap, moment):
    place, name, when = MOMENTS[moment]
    owner, calls = pkgutil.resolve_name(place), []
    real = getattr(owner, name)

    def watched(*arguments):
        result = real(*arguments)
        calls.append(None)
        if (when == len(calls)) if isinstance(when, int) else (when == arguments[1]):
            print(f"{mishap} at {moment}", file=sys.stderr)
            MISHAPS[mishap]()
        return result

    setattr(owner, name, watched)


if __name__ == "__main__":
    arrange(*sys.argv[1:3])
    sys.exit(main(sys.argv[3:]))
