description: Heat pumps by building and type.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, building, pump_type]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  building: {type: text, description: "Kind of building, such as new home, retrofit or commercial."}
  pump_type: {type: text, description: "Kind of pump, such as air or ground source."}
  installations: {type: number, min: 0, description: "Number installed, on average over the year."}
  space_heat_kwh: {type: number, unit: kWh, min: 0, description: "Space heat that each delivers in a year of normal weather."}
  water_heat_kwh: {type: number, unit: kWh, min: 0, description: "Water heat that each delivers in a year."}
  cop: {type: number, min: 1, max: 10, description: "Coefficient of performance for space heat at 7 °C."}
  water_cop: {type: number, optional: true, min: 1, max: 10, description: "That for water heat at 7 °C; cop if blank."}
  cop_per_c: {type: number, min: 0, max: 0.5, description: "Fall in both for each degree colder. Neither falls below 1."}
  profile: {type: text, description: "Use through the day, from daily_profiles."}
  flexible_share:
    {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 1, description: "Share of the load in peak_hours that is moved to the rest of the day."}
