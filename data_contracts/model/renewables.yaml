description: Variable generation in each case.
chapter: 4_resources
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  capacity_mw:
