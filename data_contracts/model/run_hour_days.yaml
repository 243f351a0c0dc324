description: The days on which each unit or stack with a run-hour limit is available.
chapter: 4_resources
grain: [scenario, study_year, stack, day]
columns:
  scenario:
  study_year:
  stack: {type: text, description: "The stack, or the unit if it has none."}
  day: {type: date, description: Local date.}
  window_h: {type: integer, unit: h, min: 1, max: 25, description: Hours in which it may run that day.}
  named: {type: flag, description: "True if the study names the day, and false if it is among those of highest demand."}
