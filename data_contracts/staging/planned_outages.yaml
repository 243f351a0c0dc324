description: Known future outages, which fall on the same days in every sample and count towards the year's scheduled hours.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, unit, start_date]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit: {description: "Name of the unit, store or link."}
  start_date: {optional: false, description: First day out.}
  end_date: {optional: false, description: Last day out.}
