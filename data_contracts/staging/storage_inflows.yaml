description: Natural inflow to pumped storage, by week or by hour. What a full store cannot keep is spilt.
chapter: 4_resources
grain: [scenario, study_year, unit, climate_year, week, hour]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit: {description: "A unit of the storage table. Give a shared reservoir's inflow for just one of its units."}
  climate_year: {optional: true, description: "Year whose weather is used; all if blank."}
  week: {type: integer, optional: true, min: 1, max: 53, description: "Week 1 is days 1 to 7. Day 365 is week 53 if that is given, else part of week 52."}
  hour: {optional: true, description: "One hour, in UTC from 1, in place of a week."}
  inflow_mwh: {type: number, unit: MWh, min: 0, description: "Energy added to the store in the hour, or evenly over the week, before the loss on discharge."}
