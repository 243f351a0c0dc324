description: Hourly availability of variable generation.
chapter: 4_resources
grain: [scenario, study_year, target_year, region, technology, climate_year, hour]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  technology:
  climate_year:
  hour:
  capacity_factor: {type: number, unit: fraction, min: 0, max: 1, description: Available output as a share of installed capacity.}
