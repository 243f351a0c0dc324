description: Hourly demand.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, climate_year, hour]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  climate_year:
  hour:
  demand_mw: {type: number, unit: MW, min: 0, description: "Demand, losses included."}
