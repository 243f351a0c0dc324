description: The days on which a unit with a run-hour limit may run, in place of those of highest demand.
chapter: 4_resources
grain: [scenario, study_year, unit, start_date]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit: {description: "Name of the stack, or of a unit that has none."}
  start_date: {optional: false, description: First day with a window.}
  end_date: {optional: false, description: Last day with a window.}
