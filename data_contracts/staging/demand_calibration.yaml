description: Forecasts of residential, commercial and industrial demand made elsewhere, in place of the fitted ones.
chapter: 3_demand
grain: [scenario, study_year, target_year, region]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  energy_gwh:
    {type: number, unit: GWh, optional: true, above: 0, description: "Energy in normal weather, before adjustments and losses; from the economy if blank."}
  peak_mw:
    {type: number, unit: MW, optional: true, above: 0, description: "Peak in normal weather, before flexibility and losses; from the load factor if blank."}
