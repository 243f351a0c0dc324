description: Resources that are not in the assessed system. Each is valued against the system as it is.
chapter: 4_resources
grain: [scenario, study_year, candidate]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  candidate: {type: text, description: "Name of the candidate, which also keys its random numbers."}
  kind: {type: text, choices: [unit, store, link], description: What it is.}
  region: {description: "Region that it is in, or that a link ends in."}
  capacity_mw: {min: null, above: 0, description: "Capacity; a store charges at it too, and a link carries it both ways."}
  technology: {optional: true, description: "Technology, whose class averages fill blank outage columns of a store."}
  energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: Energy that a store holds.}
  charge_efficiency: {optional: true, description: "A store's efficiency of charging; 1 if blank."}
  discharge_efficiency: {optional: true, description: "A store's efficiency of discharging; 1 if blank."}
  max_daily_capacity_factor:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Limit on a unit's daily energy, as a share of 24 × capacity_mw."}
  from_region: {optional: true, description: Region that a link starts in.}
  forced_outage_rate:
  mttr_h:
  scheduled_outage_h:
  maintenance_frequency:
