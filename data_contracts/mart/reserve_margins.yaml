description: Reserve margin and largest-unit index in each climate year's hour of peak demand, with no outages and no imports.
chapter: further_methods
grain: [scenario, study_year, region, climate_year]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  peak_demand_mw: {type: number, unit: MW, description: Highest hourly demand.}
  available_mw: {type: number, unit: MW, min: 0, description: "Units at their rating, stores at their power, and renewables at that hour's output."}
  margin_mw: {type: number, unit: MW, description: Available less peak demand.}
  reserve_margin: {type: number, unit: fraction, optional: true, description: "That margin over peak demand; null if there is no demand."}
  largest_unit_mw: {type: number, unit: MW, min: 0, description: Rating of the largest unit.}
  largest_unit_index: {type: number, optional: true, description: "The margin in largest units; null if there is no unit."}
  is_worst: {type: flag, description: Whether this climate year has the lowest margin.}
  weight: {type: number, unit: fraction, above: 0, max: 1, description: "This climate year's share in a mean over the climate years."}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
