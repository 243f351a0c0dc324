"""Choose among the options by least-worst regret, with the errors that sampling gives the regrets.

A regret is a difference between two costs in one scenario. It is uncertain because the scenario's EENS is, and because
both options are. To first order each of those is a mean over samples, so each sample's parts are added up, and the
error is that of one mean. Parts that come from the same draws then cancel, as they should.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_requirement.outcomes import ScenarioOutcomes
from nraa.analysis.search.ensemble import Ensemble, Measure
from nraa.analysis.search.root_finding import Answer
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import ROUNDING, samples_needed
from nraa.core.standard_errors import Z_95, standard_error


class Option(NamedTuple):
    """The perfect plant that brings one scenario to the standard that binds there. Negative MW are perfect demand."""

    perfect: Answer
    binding_standard: Measure


class Regret(NamedTuple):
    """The option for `option_scenario`, if `scenario` comes about. Its errors are None with one pattern."""

    option_scenario: str
    scenario: str
    perfect_mw: float
    lole_h: float
    eens_mwh: float
    cost_eur: float  # net CONE × perfect_mw + VoLL × eens_mwh
    regret_eur: float  # that, less the cheapest option's in this scenario
    regret_se_eur: float | None
    samples_needed: int | None  # None if there are enough to trust that error


@dataclass(frozen=True)
class Requirement:
    """An area's capacity requirement in one study year.

    - `perfect` is the perfect plant to add to the study's fleet: the option for `chosen_scenario`. If any scenario has
      no option, nothing is chosen and its status is "out of reach".
    - `options` and `worst` have each scenario's option, and that option's worst regret.
    - `regrets` is the whole table, by option and then by scenario.
    - `close_scenarios` are those whose options cannot be told from the chosen one, for sampling or for tolerance.
    """

    chosen_scenario: str | None
    perfect: Answer
    options: Mapping[str, Option]
    worst: Mapping[str, Regret]
    regrets: tuple[Regret, ...] = ()
    close_scenarios: tuple[str, ...] = ()


class _Cost(NamedTuple):
    eur: float
    by_sample_eur: Floats  # [climate year, pattern]: how far each sample pulls `eur` from its mean
    leeway_eur: float  # how far it could move within the option's bracket


def _padded(values: Floats, patterns: int) -> Floats:
    """Return deviations from each climate year's mean, spread over as many `patterns` as the longest scenario has."""
    deviations = (values - values.mean(axis=1, keepdims=True)) * patterns / values.shape[1]
    return np.pad(deviations, ((0, 0), (0, patterns - values.shape[1])))


def _most(*needed: int | None) -> int | None:
    return max(count or 0 for count in needed) or None


class RegretTable:
    """The regret of each option in each scenario. Options go by the names of their scenarios."""

    def __init__(
        self,
        ensembles: Mapping[str, Ensemble],
        options: Mapping[str, Option],
        outcomes: Mapping[str, ScenarioOutcomes],
        net_cone_eur_per_mw_year: float,
        voll_eur_per_mwh: float,
    ) -> None:
        self._ensembles, self._options, self._outcomes = ensembles, options, outcomes
        self._net_cone, self._voll = net_cone_eur_per_mw_year, voll_eur_per_mwh
        self._patterns = max(ensemble.patterns for ensemble in ensembles.values())
        self._has_errors = all(ensemble.patterns > 1 for ensemble in ensembles.values())
        self._weights = next(iter(ensembles.values())).weights
        self._plant_mw = {name: option.perfect.value_mw or 0.0 for name, option in options.items()}
        self._costs = {(option, scenario): self._cost(option, scenario) for option in options for scenario in options}
        self._rounding_eur = ROUNDING * max(abs(cost.eur) for cost in self._costs.values())

    def _cost(self, option: str, scenario: str) -> _Cost:
        outcome = self._outcomes[scenario].by_option[option]
        eur = self._net_cone * self._plant_mw[option] + self._voll * self._ensembles[scenario].mean(outcome.ens_mwh)
        slope_eur_per_mw = self._net_cone + self._voll * outcome.slope_mwh_per_mw
        through_option_eur = slope_eur_per_mw * _padded(self._outcomes[option].pull_mw, self._patterns)
        by_sample_eur = self._voll * _padded(outcome.ens_mwh, self._patterns) + through_option_eur
        perfect = self._options[option].perfect
        return _Cost(eur, by_sample_eur, abs(slope_eur_per_mw) * ((perfect.high_mw or 0.0) - (perfect.low_mw or 0.0)))

    def _cheapest(self, scenario: str) -> str:
        return min(self._options, key=lambda option: self._costs[option, scenario].eur)

    def _by_sample_eur(self, option: str, scenario: str) -> Floats:
        cheapest = self._costs[self._cheapest(scenario), scenario]
        return self._costs[option, scenario].by_sample_eur - cheapest.by_sample_eur

    def _error_eur(self, by_sample_eur: Floats) -> float | None:
        return standard_error(by_sample_eur, self._weights) if self._has_errors else None

    def regret(self, option: str, scenario: str) -> Regret:
        """Return one cell of the table."""
        outcome, cheapest = self._outcomes[scenario].by_option[option], self._cheapest(scenario)
        cost_eur, by_sample_eur = self._costs[option, scenario].eur, self._by_sample_eur(option, scenario)
        of_options = (self._options[name].perfect.samples_needed for name in (option, cheapest))
        return Regret(
            option_scenario=option,
            scenario=scenario,
            perfect_mw=self._plant_mw[option],
            lole_h=outcome.lole_h,
            eens_mwh=self._ensembles[scenario].mean(outcome.ens_mwh),
            cost_eur=cost_eur,
            regret_eur=cost_eur - self._costs[cheapest, scenario].eur,
            regret_se_eur=self._error_eur(by_sample_eur),
            samples_needed=_most(samples_needed(by_sample_eur, self._weights, is_random=False), *of_options),
        )

    def _is_close(self, rival: Regret, chosen: Regret) -> bool:
        rival_eur, chosen_eur = (self._by_sample_eur(one.option_scenario, one.scenario) for one in (rival, chosen))
        noise_eur = Z_95 * (self._error_eur(rival_eur - chosen_eur) or 0.0)
        leeway_eur = sum(
            self._costs[option, one.scenario].leeway_eur
            for one in (rival, chosen)
            for option in (one.option_scenario, self._cheapest(one.scenario))
        )
        return rival.regret_eur - chosen.regret_eur <= noise_eur + leeway_eur + self._rounding_eur

    def choose(self) -> Requirement:
        """Return the option whose worst regret is least. A tie goes to the most plant, and then to the first name."""
        names = list(self._options)
        rows = {option: [self.regret(option, scenario) for scenario in names] for option in names}
        worst = {option: max(row, key=lambda cell: cell.regret_eur) for option, row in rows.items()}
        least_eur = min(cell.regret_eur for cell in worst.values())
        tied = [option for option in names if worst[option].regret_eur <= least_eur + self._rounding_eur]
        chosen = max(tied, key=lambda option: self._plant_mw[option])
        close = tuple(option for option in names if option != chosen and self._is_close(worst[option], worst[chosen]))
        # The choice rests on every option's worst regret.
        perfect = self._options[chosen].perfect.needing(_most(*(cell.samples_needed for cell in worst.values())))
        regrets = tuple(cell for row in rows.values() for cell in row)
        return Requirement(chosen, perfect, self._options, worst, regrets, close)
