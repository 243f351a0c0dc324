"""Which series each Monte Carlo year takes, and what it weighs."""

import pytest

from nraa.core.faults import StudyError
from tests.support.antares import AntaresStudy, table

# From seed 5489, the Mersenne Twister's published numbers are these shares of their range:
# 0.815, 0.135, 0.906, 0.835, 0.127, 0.969, 0.913, 0.221, 0.632, 0.308, 0.098, 0.547.
# An area takes one each for load, solar, wind and hydro, and then one for each thermal cluster.


def drawn(tmp_path, areas=("A",), **general):
    """A study whose every load has series of 1 to 10 MW, which are their own numbers."""
    study = AntaresStudy(tmp_path, areas, nbyears=2, **general)
    study.settings("seeds - Mersenne Twister", {"seed-tsnumbers": 5489})
    for area in areas:
        study.load(area.lower(), *range(1, 11))
    return study


def loads(imported, region="A"):
    return dict(table(imported, "demand", region=region, hour=1).select("climate_year", "demand_mw").rows())


def test_series_are_drawn_in_antares_order(tmp_path):
    study = drawn(tmp_path)
    study.cluster("a", "Gas", *range(1, 11))
    imported = study.read()
    assert loads(imported) == {1: 9, 2: 10}
    assert table(imported, "availability_profiles")["availability"].to_list() == [0.02, 0.04]
    assert imported.settings["outage_patterns"] == 1


def test_a_disabled_cluster_still_takes_a_draw(tmp_path):
    study = drawn(tmp_path)
    study.cluster("a", "Gas")
    study.cluster("a", "Oil", enabled="false")
    study.matrix("input/solar/series/solar_a.txt", *range(1, 11))
    imported = study.read()
    # The second year starts at the seventh number, so its solar goes by the eighth.
    assert table(imported, "capacity_factors", hour=1)["capacity_factor"].to_list() == pytest.approx([2 / 3, 1])


def test_a_group_of_constraints_with_several_series_takes_a_draw(tmp_path):
    study = drawn(tmp_path)
    assert loads(study.read()) == {1: 9, 2: 2}
    study.ini("input/bindingconstraints/bindingconstraints.ini", "0", {"id": "cap", "enabled": "false"})
    study.matrix("input/bindingconstraints/cap_lt.txt", 1, 2)
    assert loads(study.read()) == {1: 9, 2: 10}


def test_correlated_series_share_a_draw(tmp_path):
    study = drawn(tmp_path, ["A", "B"], **{"intra-modal": "load", "inter-modal": "load, wind"})
    study.matrix("input/wind/series/wind_b.txt", *range(1, 11))
    imported = study.read()
    assert loads(imported) == loads(imported, "B") == {1: 9, 2: 3}
    assert table(imported, "capacity_factors", hour=1)["capacity_factor"].to_list() == pytest.approx([1, 3 / 9])


def test_the_active_ruleset_overrides_the_draw(tmp_path):
    study = drawn(tmp_path, **{"active-rules-scenario": "cold"})
    study.ini("settings/scenariobuilder.dat", "Default Ruleset", {"l,a,0": 1})
    study.ini("settings/scenariobuilder.dat", "Cold", {"l,a,1": 5})
    assert loads(study.read()) == {1: 9, 2: 2}
    study.settings("general", {"custom-scenario": "true"})
    assert loads(study.read()) == {1: 9, 2: 5}


def test_the_playlist_chooses_and_weighs_years_and_like_ones_are_merged(tmp_path):
    study = drawn(tmp_path, **{"custom-scenario": "true", "user-playlist": "true"})
    study.settings("general", {"nbyears": 5})
    series = {f"l,a,{year}": number for year, number in enumerate([1, 2, 3, 2, 5])}
    study.ini("settings/scenariobuilder.dat", "Default Ruleset", series)
    played = [("playlist_year +", year) for year in (1, 2, 3, 4)]
    weights = [("playlist_year_weight", weight) for weight in ("1,2.5", "4,0")]
    study.settings("playlist", [("playlist_reset", "false"), *played, *weights])
    imported = study.read()
    assert loads(imported) == {2: 2, 3: 3}
    assert imported.settings["climate_year_weights"] == {2: 3.5, 3: 1}
    assert loads(study.read(years={1, 4})) == {4: 2}
    with pytest.raises(StudyError, match=r"--years: the study plays no such Monte Carlo year"):
        study.read(years={1})


def test_a_derated_study_has_one_mean_year(tmp_path):
    assert loads(drawn(tmp_path, derated="true").read()) == {1: 5.5}
