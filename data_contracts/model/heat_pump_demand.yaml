description: The heat and the demand of each kind of heat pump.
chapter: 3_demand
grain: [scenario, study_year, region, building, pump_type]
columns:
  scenario:
  study_year:
  region:
  building: {type: text, description: "Kind of building, such as new home, retrofit or commercial."}
  pump_type: {type: text, description: "Kind of pump, such as air or ground source."}
  installations: {type: number, min: 0, description: "Number installed."}
  space_heat_gwh: {type: number, unit: GWh, min: 0, description: "Space heat delivered in an average year."}
  water_heat_gwh: {type: number, unit: GWh, min: 0, description: "Water heat delivered."}
  energy_gwh: {type: number, unit: GWh, min: 0, description: "Energy in an average year, before losses."}
  cop: {type: number, min: 1, description: "COP for space heat at 7 °C."}
  water_cop: {type: number, min: 1, description: "COP for water heat at 7 °C."}
  cop_per_c: {type: number, min: 0, description: "Fall in COP for each degree colder."}
  profile: {type: text, description: "Use through the day."}
  flexible_share: {type: number, unit: fraction, min: 0, max: 1, description: "Share of the load in peak_hours that is moved."}
