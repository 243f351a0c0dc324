description: Weekly limits of the reservoirs. A week with no row has none.
chapter: 4_resources
grain: [scenario, study_year, reservoir, week]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  reservoir: {type: text, description: A reservoir of the hydro_reservoirs table.}
  week: {type: integer, min: 1, max: 53, description: "Week 1 is days 1 to 7. Day 365 is week 53 if that is given, else part of week 52."}
  min_level: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Lowest level when the week ends.}
  max_level: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Highest level when the week ends.}
  max_energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: Most output in the week.}
