"""Freeze an output folder's warehouse as an edition. The command line and the scheduled job both use this."""

import shutil
from pathlib import Path

from nraa.assets.runtime.warehouse_reader import tables_of, warehouse_of
from nraa.assets.runtime.workspace import last_run, store_of
from nraa.core.faults import refusal
from nraa.model.cases import settings_from
from nraa.publication.archive import NameTakenError, check_destination, check_name, drafting, next_name
from nraa.publication.edition import fill
from nraa.publication.manifest import WAREHOUSE


def _check_archive(archive: Path, study: Path) -> None:
    check_destination("--to", archive)
    if archive == study:
        raise refusal("--to", "it is the study's own folder", "Name another")


def _check_unedited(out: Path, copy: Path) -> None:
    if store_of(out).is_edited(copy):
        raise refusal(str(out / WAREHOUSE), "it is not as the last run left it", "Run the study again")


def publish_edition(out: Path, archive: Path, name: str | None = None, study: Path | None = None) -> Path:
    """Publish the warehouse in `out` as a new edition in `archive`, and return the edition's folder.

    `study` defaults to the one last run into `out`, and `name` to the next free one. Raises StudyError if the warehouse
    has been edited or an argument is refused, and NameTakenError if another publication takes `name` meanwhile.
    """
    warehouse = warehouse_of(out)
    if study is None:
        last = last_run(warehouse.parent)
        if last is None:
            raise refusal(str(out), "it does not say which study was run into it", "Name the study with --study")
        study, _ = last
    _check_archive(archive.resolve(), study.resolve())
    if name is not None:
        check_name(archive, name)
    with tables_of(warehouse) as tables:
        settings = settings_from(tables["meta.settings"])
    while True:
        chosen = name or next_name(archive, settings.name, settings.publication_year)
        try:
            with drafting(archive, chosen) as draft:
                # All else is made from the copy, so a run that ends meanwhile cannot mix two warehouses.
                _check_unedited(warehouse.parent, shutil.copyfile(warehouse, draft / WAREHOUSE))
                with tables_of(draft) as tables:
                    fill(draft, chosen, tables, study.resolve())
        except NameTakenError:
            # Another publication took the next free name meanwhile, so try the one after it.
            if name is not None:
                raise
        else:
            return archive / chosen
