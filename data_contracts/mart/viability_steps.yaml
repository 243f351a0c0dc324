description: Every fleet that the viability assessment tried, in order, whether or not it settled.
chapter: 5_2_indicators
grain: [scenario, study_year, capacity_mechanism, step, resource]
columns:
  scenario:
  study_year:
  capacity_mechanism: {type: flag, description: Whether the capacity payments are made.}
  step: {type: integer, min: 1, description: "Number of the fleet, from 1. The first is the one that earlier years left."}
  resource: {description: "Unit, store or candidate."}
  change_mw: {type: number, unit: MW, description: "Built, or retired if negative, against the study's fleet."}
  gain_eur_per_mw_year: {type: number, unit: EUR/MW-year, description: "Its rent and any capacity payment, less its cost."}
  system_eens_gwh: {type: number, unit: GWh, min: 0, description: EENS of all regions together with this fleet.}
