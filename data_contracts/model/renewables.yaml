description: Variable generation in each case.
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  capacity_mw:
