description: The costs of the resources that may be built or retired. Giving it asks for the economic viability assessment.
chapter: 4_resources
grain: [scenario, study_year, resource]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  resource: {description: "A unit or store, which may retire, or a candidate, which may be built."}
  fixed_eur_per_mw_year: {type: number, unit: EUR/MW-year, min: 0, description: Fixed cost of staying open.}
  capex_eur_per_mw: {type: number, unit: EUR/MW, optional: true, min: 0, description: "A candidate's capital cost; none if blank."}
  life_years: {type: number, unit: years, optional: true, min: 1, max: 200, description: Years over which the capital is recovered. Needed with a capital cost.}
  hurdle_rate: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Yearly return that the capital must earn. Needed with a capital cost.}
  variable_eur_per_mwh:
    {type: number, unit: EUR/MWh, optional: true, min: 0, description: "A candidate unit's running cost. Needed if the study's units have costs."}
  other_income_eur_per_mw_year:
    {type: number, unit: EUR/MW-year, optional: true, default: 0, min: 0, description: "Income from outside the energy market, such as for reserve or heat."}
  capacity_payment_eur_per_mw_year:
    {type: number, unit: EUR/MW-year, optional: true, min: 0, description: "Payment for each installed MW under a capacity mechanism; none if blank."}
  max_mw: {type: number, unit: MW, optional: true, min: 0, description: "The most of a candidate that can stand in the year; no limit if blank."}
