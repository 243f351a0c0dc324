"""Study years that are checked together still pass or fail one by one."""

import pytest

from nraa.assets.runtime.queries import check_years, checks_of
from nraa.assets.runtime.workspace import Workspace
from nraa.simulation.workers import Parallelism


@pytest.mark.parametrize("rows", [100, 10**9])
def test_only_the_year_that_lacks_a_sample_fails(busy_copy, rows):
    workspace = Workspace(*busy_copy, {}, Parallelism())
    (query,) = [each for each in checks_of("results.samples") if each.name == "every_sample_present"]

    def passes():
        return [outcome.passed for outcome in check_years(workspace, query, [2027, 2028], rows)]

    assert passes() == [True, True]
    workspace.store.write("results.samples", workspace.store.scan("results.samples", 2028).slice(1), 2028)
    assert passes() == [True, False]
