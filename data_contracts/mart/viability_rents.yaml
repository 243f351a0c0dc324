description: Each resource's rent against its cost, and its missing money, in the study's fleet and in the viable one.
chapter: 5_2_indicators
grain: [scenario, study_year, capacity_mechanism, fleet, resource]
columns:
  scenario:
  study_year:
  capacity_mechanism: {type: flag, description: Whether the capacity payments are made.}
  fleet: {type: text, choices: [study, viable], description: "The fleet in which it earns this: the study's, or that after the changes."}
  resource: {description: "Unit, store or candidate."}
  capacity_mw: {description: "Its capacity in that fleet. At 0, the figures are those of its first MW."}
  scarcity_rent_eur_per_mw_year: {type: number, unit: EUR/MW-year, description: "The cap less its variable cost, times the unserved energy that one more MW saves."}
  energy_rent_eur_per_mw_year: {type: number, unit: EUR/MW-year, description: What it earns above its variable cost in the other hours.}
  other_income_eur_per_mw_year: {type: number, unit: EUR/MW-year, min: 0, description: Income from outside the energy market.}
  rent_eur_per_mw_year: {type: number, unit: EUR/MW-year, description: The sum of those three.}
  rent_se_eur_per_mw_year:
    {type: number, unit: EUR/MW-year, optional: true, min: 0, description: "Its standard error; null with one pattern. With one economic sample it is that of the scarcity rent alone."}
  capacity_payment_eur_per_mw_year: {type: number, unit: EUR/MW-year, min: 0, description: Its capacity payment; 0 without the mechanism.}
  cost_eur_per_mw_year: {type: number, unit: EUR/MW-year, min: 0, description: "Its fixed cost and, for a candidate, the annuity of its capital."}
  missing_money_eur_per_mw_year: {type: number, unit: EUR/MW-year, min: 0, description: The part of its cost that rent and payment leave uncovered.}
  missing_money_eur: {type: number, unit: EUR, min: 0, description: That times its capacity.}
  samples:
  samples_needed: {description: "If samples are too few for the error of the scarcity rent to be trusted, about how many are needed; else null."}
  economic_samples: {type: integer, min: 0, description: Samples that the energy rent rests on; 0 in a study with no costs.}
  economic_samples_needed: {type: long, optional: true, min: 1, description: "The same for the energy rent, in economic samples of this case."}
