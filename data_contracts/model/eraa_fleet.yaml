description: ERAA's capacities in each case, interpolated between its target years.
chapter: 4_resources
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  kind: {type: text, choices: [units, storage, renewables, ignored], description: Table that the capacity went to.}
  capacity_mw: {min: null}
  units: {type: integer, optional: true, min: 0, description: Number of units or stores that it is split into.}
