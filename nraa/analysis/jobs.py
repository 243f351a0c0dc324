"""Run analyses on the workers, keeping each one's rows on disk so that a rerun does only what has changed."""

import hashlib
import json
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.digests import digest
from nraa.core.files import write_text
from nraa.simulation.workers import Parallelism, run_tasks

Row = dict[str, Any]
Rows = Iterable[tuple[str, Row]]  # each with its table's name


class Job(NamedTuple):
    function: Callable[..., Rows]
    arguments: tuple[object, ...]


def _run(job: Job) -> str:
    return json.dumps(list(job.function(*job.arguments)))


def _read(path: Path) -> str | None:
    try:
        checksum, _, text = path.read_text(encoding="utf-8").partition("\n")
    except (OSError, ValueError):
        return None
    return text if checksum == digest(text) else None


def run_jobs(
    jobs: Iterable[Job],
    folder: Path,
    code: str,
    parallelism: Parallelism,
    on_done: Callable[[int], None] = lambda _: None,
) -> dict[str, pl.DataFrame]:
    """The rows of all jobs by table, in the jobs' order. `code` is a digest of what the jobs run."""
    paths: list[Path] = []
    texts: dict[Path, str] = {}

    def missing() -> Iterator[tuple[Path, Job]]:
        for job in jobs:
            # Equal jobs may pickle differently, which costs only time. Different jobs never pickle alike.
            paths.append(path := folder / f"{digest(code, hashlib.sha256(pickle.dumps(job, 5)).hexdigest())}.txt")
            if (text := _read(path)) is None:
                yield path, job
            else:
                texts[path] = text

    for path, text in run_tasks(_run, missing(), parallelism):
        write_text(path, f"{digest(text)}\n{text}")
        texts[path] = text
        on_done(len(texts))
    for path in set(folder.glob("*")) - set(paths):
        path.unlink()
    rows = defaultdict[str, list[Row]](list)
    for table, row in (entry for path in paths for entry in json.loads(texts[path])):
        rows[table].append(row)
    return {table: pl.DataFrame(found, contracts()[table].dtypes) for table, found in rows.items()}
