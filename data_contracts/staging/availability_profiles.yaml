description: Shares of a unit's rating, a link's limit or a cap on exchanges, by season and time of day. A row that names no time gives all the hours that are left.
chapter: 4_resources
grain: [scenario, study_year, profile, climate_year, month, day_type, from_hour, hour_of_year]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  profile: {type: text, description: "Name that units, links and exchange limits refer to."}
  climate_year: {optional: true, description: "Year whose weather the row is for; all if blank. A year's own rows override the blank ones."}
  month: {type: integer, optional: true, min: 1, max: 12, description: "Month of the year; all if blank."}
  day_type: {type: text, optional: true, choices: [weekday, weekend], description: "Monday to Friday, or Saturday and Sunday; both if blank."}
  from_hour: {type: integer, optional: true, min: 0, max: 23, description: "Local clock hour at which the row starts to apply; all day if blank."}
  to_hour: {type: integer, optional: true, min: 0, max: 24, description: "Local clock hour at which it stops, which may be on the next day."}
  hour_of_year: {type: integer, optional: true, min: 1, max: 8760, description: "One hour, in UTC from 1, in place of the four columns before."}
  availability: {type: number, unit: fraction, min: 0, max: 1, description: Share of the rating that is available.}
