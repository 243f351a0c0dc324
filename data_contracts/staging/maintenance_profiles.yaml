description: Each region's typical maintenance by month, in place of the one that its history gives.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, month]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region:
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  weight: {type: number, min: 0, description: "Capacity typically on scheduled outage, in any unit. Only the ratios between months count."}
