"""Each resource's rent at one fleet, from all its samples, with its error."""

import math
from typing import NamedTuple

import numpy as np

from nraa.analysis.viability.case import InvestmentCase
from nraa.analysis.viability.resources import Accounts
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import samples_needed
from nraa.core.standard_errors import standard_error


class Rent(NamedTuple):
    """What a MW of a resource earns and costs in a year. The fields are the columns of `mart.viability_rents`."""

    capacity_mw: float
    scarcity_rent_eur_per_mw_year: float
    energy_rent_eur_per_mw_year: float
    other_income_eur_per_mw_year: float
    rent_eur_per_mw_year: float  # the sum of those three
    rent_se_eur_per_mw_year: float | None
    capacity_payment_eur_per_mw_year: float
    cost_eur_per_mw_year: float
    missing_money_eur_per_mw_year: float
    samples_needed: int | None
    economic_samples: int
    economic_samples_needed: int | None


class SampledRents(NamedTuple):
    """The rents in EUR/MW of every sample, with the resources at `sizes_mw`."""

    sizes_mw: Floats
    scarcity: Floats  # [resource, climate year, pattern]
    energy: Floats  # [resource, economic sample]
    eens_mwh: float  # of all regions together

    def means(self, case: InvestmentCase) -> tuple[Floats, Floats]:
        """Return the mean scarcity rent and the mean energy rent of each resource, by the climate years' weights."""
        ensemble = case.ensemble
        weights = np.array([ensemble.weights[at] / count for at, count, _ in case.economic_years for _ in range(count)])
        energy = self.energy @ weights / weights.sum() if len(weights) else np.zeros(len(self.sizes_mw))
        return np.array([ensemble.mean(samples) for samples in self.scarcity]), energy

    def by_resource(self, case: InvestmentCase, capacity_mechanism: bool) -> dict[str, Rent]:
        """Return the Rent of each resource that has a row of `investments`."""
        ensemble, found = case.ensemble, {}
        scarcity, energy = (means.tolist() for means in self.means(case))
        for at, resource in enumerate(case.resources):
            if resource.accounts is None:
                continue
            cost, other_income, payment = in_effect(resource.accounts, capacity_mechanism)
            rent = scarcity[at] + energy[at] + other_income
            error = standard_error(self.scarcity[at], ensemble.weights) if ensemble.is_random else 0.0
            energy_error, economic_needed = _energy_error(case, self.energy[at])
            found[resource.name] = Rent(
                capacity_mw=float(self.sizes_mw[at]),
                scarcity_rent_eur_per_mw_year=scarcity[at],
                energy_rent_eur_per_mw_year=energy[at],
                other_income_eur_per_mw_year=other_income,
                rent_eur_per_mw_year=rent,
                rent_se_eur_per_mw_year=None if error is None else math.hypot(error, energy_error or 0.0),
                capacity_payment_eur_per_mw_year=payment,
                cost_eur_per_mw_year=cost,
                missing_money_eur_per_mw_year=max(cost - rent - payment, 0.0),
                samples_needed=samples_needed(self.scarcity[at], ensemble.weights, ensemble.is_random),
                economic_samples=self.energy.shape[1],
                economic_samples_needed=economic_needed,
            )
        return found


def in_effect(accounts: Accounts, capacity_mechanism: bool) -> Accounts:
    """Return the accounts without the capacity payment, unless there is a `capacity_mechanism`."""
    return accounts if capacity_mechanism else accounts._replace(capacity_payment=0.0)


def _energy_error(case: InvestmentCase, rents: Floats) -> tuple[float | None, int | None]:
    """Return the standard error of the mean of the economic samples' `rents`, and the samples that it needs."""
    ensemble, patterns = case.ensemble, [year.patterns for year in case.economic_years]
    has_every_year = len(patterns) == len(ensemble.systems)
    if not patterns or (has_every_year and not ensemble.is_random):
        return 0.0, None
    if has_every_year and min(patterns) == max(patterns) > 1:
        by_year = rents.reshape(len(patterns), -1)
        return standard_error(by_year, ensemble.weights), samples_needed(by_year, ensemble.weights)
    # The weather is then sampled too, so the samples are pooled.
    return standard_error(rents[None]), samples_needed(rents[None])
