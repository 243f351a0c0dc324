description: Reserve requirements and the network adjustment.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region: {description: "A region, or a group that holds the reserve in whichever members suit best. Their own rows are then minima, and count towards it."}
  fcr_mw: {type: number, unit: MW, optional: true, default: 0, min: 0, description: Frequency containment reserve.}
  frr_mw: {type: number, unit: MW, optional: true, default: 0, min: 0, description: Frequency restoration reserve.}
  rr_mw: {type: number, unit: MW, optional: true, default: 0, min: 0, description: "Replacement reserve, held each hour on units and stores in the region or group that could give it for four hours."}
  network_constraint_mw: {type: number, unit: MW, optional: true, default: 0, min: 0, description: Generation that the network inside the region cannot deliver.}
