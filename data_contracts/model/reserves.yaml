description: What comes off available generation in each case.
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region:
  withheld_mw: {type: number, unit: MW, min: 0, description: "FCR, FRR and the network adjustment together."}
