description: Growth of demand. An hour's demand is demand_mw × factor + added_mw.
chapter: 3_demand
grain: [scenario, study_year, region]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region:
  factor: {type: number, optional: true, default: 1, min: 0, description: Multiplies the hourly demand.}
  added_mw: {type: number, unit: MW, optional: true, default: 0, min: 0, description: "Flat load added afterwards, such as data centres."}
