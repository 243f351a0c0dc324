description: Batteries and pumped storage.
chapter: 4_resources
grain: [scenario, study_year, unit]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit:
  region:
  technology:
  capacity_mw:
  energy_mwh: {type: number, unit: MWh, min: 0, description: "Energy in the store when it is full; with a reservoir, the whole reservoir's."}
  reservoir: {type: text, optional: true, description: "Reservoir shared with other units, each of which repeats its figures."}
  black_start_mwh:
    {type: number, unit: MWh, optional: true, default: 0, min: 0, description: "Energy held back for black start, on top of min_soc."}
  charge_mw: {optional: true, description: "Largest charging load, at the grid side; capacity_mw if blank."}
  charge_efficiency: {optional: true, default: 1}
  discharge_efficiency: {optional: true, default: 1}
  min_soc: {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 1, description: Lowest state of charge.}
  max_soc: {type: number, unit: fraction, optional: true, default: 1, min: 0, max: 1, description: Highest state of charge.}
  initial_soc: {type: number, unit: fraction, optional: true, default: 0.5, min: 0, max: 1, description: State of charge when service starts.}
  max_cycles_per_day:
    {type: number, optional: true, min: 0, description: "Limit on the energy drawn from the store in a day, in multiples of its usable energy."}
  forced_outage_rate:
  mttr_h:
  scheduled_outage_h:
  maintenance_frequency:
  start_date:
  end_date:
  delivery_delay_months:
  delivery_probability:
