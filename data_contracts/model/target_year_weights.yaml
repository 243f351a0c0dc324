description: The weight of each target year in each study year, for the series and capacities that are interpolated.
chapter: 4_resources
grain: [scenario, study_year, table_name, region, item, target_year]
columns:
  scenario:
  study_year:
  table_name: {type: text, description: Staging table that is interpolated.}
  region:
  item: {type: text, optional: true, description: "Technology or neighbour; null for demand and for the fleet."}
  target_year: {optional: false, description: Year that the source describes.}
  weight: {type: number, unit: fraction, above: 0, max: 1, description: Its share in the study year.}
