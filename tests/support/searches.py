"""Every kind of search on one small study, to compare ways of spreading them."""

from nraa.analysis.capacity_requirement.marts import requirement_marts
from nraa.analysis.jobs import AnalysisRequest, run_jobs
from nraa.analysis.search import portions
from nraa.analysis.search_marts import surplus_jobs, valuation_jobs
from nraa.model.cases import settings_from
from nraa.simulation import teams
from tests.support.marts import sampled
from tests.support.studies import busy_tables, write_study


def study_to_search(folder, settings=None, **changed):
    """The tables of a sampled study of two climate years and two days."""
    tables = {name: rows for name, rows in (busy_tables(days=2) | changed).items() if rows}
    settings = {"outage_patterns": 3, "search_tolerance_mw": 5} | (settings or {})
    return sampled(write_study(folder / "study", settings, **tables), folder)


def searched(tables, folder, parallelism):
    """The marts of the surplus, and of any capacity values and capacity requirement that are asked for."""
    request = AnalysisRequest(tables, settings_from(tables["meta.settings"]), [2027], parallelism)
    with parallelism.keeping_workers():
        marts = run_jobs(surplus_jobs, request, folder / "surplus", "code")
        marts |= run_jobs(valuation_jobs, request, folder / "values", "code")
        return marts | requirement_marts(request, folder / "choice", folder / "derating")


def spread_however_small(monkeypatch, at_the_tenth_question):
    """Have even this study's searches spread, and call a function midway. Returns how many were asked each time.

    A question that concerns only one member is not counted, so that every member has work when the function is called.
    """
    monkeypatch.setattr(portions, "_LEAST_CELLS", 1)
    real, asked = teams.ask_team, []

    def ask_team(function, tasks):
        if len(tasks) > 1:
            asked.append(len(tasks))
            if len(asked) == 10:
                at_the_tenth_question()
        return real(function, tasks)

    monkeypatch.setattr(teams, "ask_team", ask_team)
    return asked
