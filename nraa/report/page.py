"""One HTML file that holds everything it needs."""

from collections.abc import Callable, Mapping, Sequence

import jinja2
from plotly.offline import get_plotlyjs

from nraa.core import progress
from nraa.core.contracts import Tables
from nraa.core.formats import spans
from nraa.report import answers, basis, events, opening, out_of_market, quality, risk, system, verdict, viability
from nraa.report.antares import antares
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, Charts, PageTable, Section
from nraa.report.capacity_requirement import capacity_requirement

_SECTIONS: dict[str, Callable[[Assessed], Blocks]] = {
    "Verdict": opening.first_page,
    "The verdict on every region": opening.every_region,
    "LOLE against the standard": verdict.lole,
    "Surplus and deficit": answers.surplus,
    "Energy not served": verdict.eens,
    "Bad years": risk.tails,
    "Climate years": risk.climate_years,
    "When load is lost": risk.risk_map,
    "The worst events": events.worst_events,
    "Sensitivities": answers.sensitivities,
    "Out-of-market measures": out_of_market.measures,
    "Replacement reserve": answers.reserve,
    "Demand": system.demand,
    "Fleet": system.fleet,
    "Outage rates by class": system.class_rates,
    "Maintenance": quality.maintenance,
    "Samples needed": quality.samples_needed,
    "Convergence": quality.convergence,
    "The storage band": quality.band,
    "Capacity values": answers.capacity_values,
    "Economic viability": viability.viability,
    "The capacity requirement": capacity_requirement,
    "Comparison with ERAA": quality.eraa,
    "Comparison with Antares": antares,
    "Assumptions": basis.assumptions,
    "Checks": basis.checks,
}


def page(
    kind: str,
    title: str,
    facts: Mapping[str, str],
    sections: Sequence[Section],
    synthetic: bool,
    first_page: bool = False,
) -> str:
    """Return a page of HTML. A section with nothing in it is left out.

    `kind` stands above the `title`, and `facts` are listed below it. `synthetic` adds a warning that the data are made
    up. `first_page` gives the first section a printed page to itself.
    """
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("nraa.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for shape in (Cell, Charts, PageTable):
        templates.tests[shape.__name__] = lambda value, shape=shape: isinstance(value, shape)
    shown = [section for section in sections if section.blocks]
    return templates.get_template("page.html").render(
        kind=kind,
        title=title,
        facts=facts,
        sections=shown,
        synthetic=synthetic,
        first_page=first_page,
        plotly=get_plotlyjs(),
    )


def report(tables: Tables, edition: str | None = None) -> str:
    """Return the report on a warehouse's `tables`, as HTML. With no `edition` to name, it is marked as a draft."""
    run = Assessed(tables)
    about = tables["meta.warehouse"].collect().row(0, named=True)
    facts = {
        "Edition": edition or "Draft, not published",
        "Study years": spans(run.years),
        "Run": f"{about['built_at'][:10]}, nraa {about['nraa_version']}",
    }
    sections = [Section(title, list(blocks(run))) for title, blocks in progress.each(_SECTIONS.items(), "sections")]
    kind = f"Resource adequacy assessment {run.settings.publication_year}"
    return page(kind, run.settings.name, facts, sections, run.settings.synthetic, first_page=True)
