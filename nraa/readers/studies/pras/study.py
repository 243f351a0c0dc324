"""Turn a `.pras` file into a study, with the settings that come closest to PRAS's sequential Monte Carlo."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np

from nraa.core import progress
from nraa.core.faults import listed
from nraa.core.formats import counted
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.studies.account import APPROXIMATED, CARRIED, Account
from nraa.readers.studies.imported import ImportedStudy
from nraa.readers.studies.pras.file import read_system
from nraa.readers.studies.pras.generators import add_demand_response, add_generator, borrowable_mw
from nraa.readers.studies.pras.lines import add_lines
from nraa.readers.studies.pras.notes import Fate, Notes
from nraa.readers.studies.pras.outages import Outage, outages_of
from nraa.readers.studies.pras.risk import hourly_risk_mw
from nraa.readers.studies.pras.stores import add_plant, plant_of
from nraa.readers.studies.pras.system import NEWEST_VERSION, Member, PrasSystem
from nraa.readers.studies.pras.tables import StudyTables
from nraa.readers.studies.pras.time_account import note_time
from nraa.readers.studies.pras.timeline import Timeline

_PLANTS = {"storages": "storage", "generatorstorages": "generator-storage"}
# The groups whose members can fail: what to call one, and the dataset with its size.
_FAILING = {
    "generators": ("generator", "capacity"),
    "storages": ("storage", "dischargecapacity"),
    "generatorstorages": ("generator-storage", "gridinjectioncapacity"),
    "demandresponses": ("demand response", "borrowcapacity"),
    "lines": ("line", "forwardcapacity"),
}
_MEAN_RATES = Fate(APPROXIMATED, "outage rates that change over time are replaced by their means", True)
_ALWAYS_OUT = Fate(CARRIED, "never available, as in PRAS, since their chance of repair is 0")

_PRAS_SAMPLES = 10_000  # its default
_SAMPLED_HOURS = 1000 * HOURS_A_YEAR  # in a first run, so that it is quick
_FEWEST_PATTERNS = 20
_FIRST_STUDY_YEAR, _LAST_STUDY_YEAR = 1900, 2190
_REASONS = {
    "outage_patterns": "Samples of each climate year. PRAS takes 10,000 unless told otherwise.",
    "shortfall_threshold_mw": "PRAS counts an hour with any shortfall.",
    "storage_strategy": "PRAS has no foresight: each hour serves all that it can, from the stores that last longest.",
    "shortfall_sharing": "In PRAS, no region goes short in order to export.",
}


def read_pras(path: Path) -> ImportedStudy:
    """Return the system in a `.pras` file as a study. Raises StudyError if the file cannot be read."""
    progress.stage("Reading the PRAS file")
    system = read_system(path)
    progress.stage("Converting the system")
    timeline = Timeline(system.start, system.step_s, system.steps)
    failing = [member for group in _FAILING for member in system.groups[group]]
    outages = outages_of(failing, system.steps, timeline.step_h)
    tables = StudyTables(system.groups["regions"], timeline)
    notes = Notes()

    for member in progress.each(system.groups["generators"], "generators"):
        add_generator(member, outages[member], tables, notes)
    plants = [(plant_of(member), noun) for group, noun in _PLANTS.items() for member in system.groups[group]]
    storing = [plant for plant, _ in plants if plant.can_store]
    for plant, noun in plants:
        add_plant(plant, noun, outages[plant.member], len(storing) == 1, tables, notes)
    for member in system.groups["demandresponses"]:
        size_mw = np.broadcast_to(borrowable_mw(member, timeline.step_h), system.steps)
        add_demand_response(member, outages[member], size_mw, bool(storing), tables, notes)
    add_lines(system, str(path), outages, tables, notes)
    _note_outages(system, outages, notes)

    account = Account("PRAS", str(path))
    note_time(system, timeline, hourly_risk_mw(system, outages, timeline), storing, account)
    notes.enter_in(account)
    if len(storing) > 1:
        note = "spare power goes first to the shortest stores, and in PRAS to those with the fewest hours left"
        account.approximated("the order in which stores charge", None, note)
    _note_regions_and_names(tables, account)
    _note_format(system, account)
    return ImportedStudy(_settings(path, timeline, outages), tables.finish(), account, _REASONS)


def _note_outages(system: PrasSystem, outages: Mapping[Member, Outage], notes: Notes) -> None:
    for group, (noun, size) in _FAILING.items():
        for member in system.groups[group]:
            size_mw = member[size].max()
            if size_mw and outages[member].is_mean:
                notes.add(_MEAN_RATES, noun, member.name, size_mw)
            elif size_mw and outages[member].forced_outage_rate == 1:
                notes.add(_ALWAYS_OUT, noun, member.name, size_mw)


def _note_regions_and_names(tables: StudyTables, account: Account) -> None:
    if tables.group:
        account.carried("the whole system", None, f"as the group {tables.group}, which is short when any region is")
        note = "regions that are short together share by what each lacks, where PRAS serves the nearest first"
        account.approximated("each region's part of a shortfall", None, note)
    if renamed := tables.renamed:
        changes = listed((f"{old!r} is {new!r}" for old, new in renamed), 3)
        note = f"nraa would take them for other names, or for totals: {changes}"
        account.approximated(counted(len(renamed), "name"), None, note)


def _note_format(system: PrasSystem, account: Account) -> None:
    newest = ".".join(map(str, NEWEST_VERSION))
    if system.version[:2] > NEWEST_VERSION:
        what = f"version {'.'.join(map(str, system.version))} of the format"
        account.approximated(what, None, f"it is read as {newest}, the newest that nraa knows", is_loss=True)
    if system.unknown:
        what = f"{counted(len(system.unknown), 'unknown part')} of the file ({listed(system.unknown, 3)})"
        # PRAS passes over them too, unless they belong to a later release.
        may_be_new = system.version > (*NEWEST_VERSION, 0)
        account.left_out(what, None, f"version {newest}.0 of the format has no such data", is_loss=may_be_new)


def _settings(path: Path, timeline: Timeline, outages: Mapping[Member, Outage]) -> dict[str, object]:
    patterns = 1
    if any(outage.is_random for outage in outages.values()):
        patterns = min(max(_SAMPLED_HOURS // timeline.kept.size, _FEWEST_PATTERNS), _PRAS_SAMPLES)
    return {
        "name": "".join(filter(str.isprintable, path.stem)).strip() or "PRAS system",
        "publication_year": date.today().year,
        "study_years": [min(max(timeline.climate_years[0], _FIRST_STUDY_YEAR), _LAST_STUDY_YEAR)],
        "outage_patterns": patterns,
        "shortfall_threshold_mw": 0,
        "storage_strategy": "greedy",
        "shortfall_sharing": "local_matching",
    }
