description: What comes off available generation in each case, and the replacement reserve.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  withheld_mw: {type: number, unit: MW, min: 0, description: "FCR, FRR and the network adjustment together."}
  rr_mw: {type: number, unit: MW, min: 0, description: "Replacement reserve, which the dispatch holds in each hour."}
  group_withheld_mw: {type: number, unit: MW, min: 0, description: "The part of a group's withheld_mw that is beyond its members' minima; 0 for a region."}
  group_rr_mw: {type: number, unit: MW, min: 0, description: "The part of a group's rr_mw that is beyond its members' minima; 0 for a region."}
