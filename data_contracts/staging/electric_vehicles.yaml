description: Electric vehicles by class.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, vehicle_class, drive]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  vehicle_class: {type: text, description: "Class, such as passenger, light goods or bus."}
  drive: {type: text, choices: [bev, phev], description: "Battery or plug-in hybrid."}
  vehicles: {type: number, min: 0, description: "Number on the road, on average over the year."}
  distance_km: {type: number, unit: km, min: 0, max: 500000, description: "Distance that each travels in a year."}
  consumption_kwh_per_km:
    {type: number, unit: kWh/km, min: 0, max: 10, description: "Energy from the charger for each electric km, in an average year."}
  electric_share:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Share of the distance on electricity; needed for a phev, 1 for a bev."}
  cold_rise_per_c:
    {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 0.2, description: "Rise in consumption for each degree of the day's mean below heating_below_c."}
  weekend_factor:
    {type: number, optional: true, default: 1, min: 0, max: 10, description: "Use on a Saturday, Sunday or holiday over that on a working day."}
  winter_factor:
    {type: number, optional: true, default: 1, above: 0, max: 10, description: "Distance in mid-January over that in mid-July."}
