description: The demand of each class of electric vehicle, by charging profile.
chapter: 3_demand
grain: [scenario, study_year, region, vehicle_class, drive, profile]
columns:
  scenario:
  study_year:
  region:
  vehicle_class: {type: text, description: "Class, such as passenger, light goods or bus."}
  drive: {type: text, choices: [bev, phev], description: "Battery or plug-in hybrid."}
  profile: {type: text, description: "Charging profile."}
  vehicles: {type: number, min: 0, description: "Number that charge in this way."}
  energy_gwh: {type: number, unit: GWh, min: 0, description: "Energy in an average year, before losses."}
  cold_rise_per_c: {type: number, unit: fraction, min: 0, description: "Rise in consumption for each heating degree."}
  weekend_factor: {type: number, min: 0, description: "Use on a day off over that on a working day."}
  winter_factor: {type: number, above: 0, description: "Distance in mid-January over that in mid-July."}
