description: Weekly inflows to the reservoirs.
chapter: 4_resources
grain: [scenario, study_year, reservoir, climate_year, week]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  reservoir: {type: text, description: A reservoir of the hydro_reservoirs table.}
  climate_year: {optional: true, description: "Year whose weather is used; all if blank."}
  week: {type: integer, min: 1, max: 53, description: "Week 1 is days 1 to 7. Day 365 is week 53 if that is given, else part of week 52."}
  inflow_mwh: {type: number, unit: MWh, min: 0, description: "Inflow in the whole week, spread evenly over its days."}
