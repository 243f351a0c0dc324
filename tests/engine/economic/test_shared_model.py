"""The reference and the economic dispatch take their physics from one linopy model."""

import subprocess
import sys

import pytest

from nraa.engine.dispatch.formulation import Formulation
from nraa.engine.economic import sample_lp
from nraa.engine.economic.day_matrix import day_for
from nraa.engine.economic.formulation import day_of
from tests.support import reference
from tests.support.least_cost import cost_eur, engine_of
from tests.support.studies import demand, link, store, unit, write_study


def test_a_constraint_that_is_written_once_holds_in_both(tmp_path, monkeypatch):
    """The new feature caps each region's net imports at 30 MW."""
    add_links, physical_bounds = Formulation._add_links, reference.physical_bounds

    def add_capped_links(self):
        imports = add_links(self)
        self._constrain("import_cap", imports)
        return imports

    def capped_bounds(*arguments, **named):
        bounds = physical_bounds(*arguments, **named)
        bounds.upper["import_cap"] = 30.0
        return bounds

    monkeypatch.setattr(Formulation, "_add_links", add_capped_links)
    monkeypatch.setattr(sample_lp, "day_for", day_of)  # not the cached matrix
    for module in (reference, sample_lp):
        monkeypatch.setattr(module, "physical_bounds", capped_bounds)
    units = [unit("a", 200, vom_eur_per_mwh=10), unit("b", 60, "B", vom_eur_per_mwh=50)]
    loads = demand([0, 0]) + demand([80, 100], "B")
    engine = engine_of(write_study(tmp_path, units=units, links=[link("A", "B", 100, 0)], demand=loads))
    # B imports 30 MW in each hour, and makes 50 and then 60 MW, which leaves it 10 MW short.
    assert reference.least_unserved_mwh(engine.sampler.problem(1)) == pytest.approx(10)
    schedule = engine.schedule(1)
    assert schedule.shortfall_mw[1] == pytest.approx([0, 10])
    assert cost_eur(engine, schedule) == pytest.approx(60 * 10 + 110 * 50)


def test_equal_fleets_share_one_matrix_and_others_do_not(tmp_path):
    first, again, other = (
        engine_of(write_study(tmp_path / str(n), storage=[store("s", 10, 20, charge_efficiency=share)])).order.layout
        for n, share in enumerate((0.9, 0.9, 0.8))
    )
    assert day_for(first) is day_for(again)
    assert day_for(first) is not day_for(other)


def test_linopy_is_not_imported_until_a_matrix_is_needed():
    script = "import sys, nraa.engine.economic.totals; sys.exit('linopy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
