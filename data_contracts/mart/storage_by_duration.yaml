description: The stores in service at any time in each case, added up by technology and duration.
chapter: 4_resources
grain: [scenario, study_year, region, technology, duration_h]
columns:
  scenario:
  study_year:
  region:
  technology:
  duration_h: {type: number, unit: h, min: 0, description: "Energy over capacity, to two decimals."}
  units: {type: integer, min: 1, description: Number of stores.}
  capacity_mw:
  energy_mwh: {type: number, unit: MWh, min: 0, description: Energy in the stores when they are full.}
  usable_mwh: {type: number, unit: MWh, min: 0, description: "Energy between their lowest and highest states of charge, less that for black start."}
