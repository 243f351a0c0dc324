description: Hourly demand.
grain: [scenario, study_year, region, climate_year, hour]
never_empty: true
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region:
  climate_year:
  hour:
  demand_mw: {type: number, unit: MW, min: 0, description: "Demand, losses included."}
