description: Where the minimum equivalent firm capacity of each valued link stands.
chapter: further_methods
grain: [scenario, study_year, resource, region]
by_study_year: true
columns:
  scenario:
  study_year:
  resource:
  region:
  share: {type: number, unit: fraction, min: 0, max: 1, description: The region's part of the optimal firm capacity ratio.}
  firm_mw: {type: number, unit: MW, description: Firm plant in the region.}
