description: The stores in service in each case, as the engine takes them.
chapter: 4_resources
grain: [scenario, study_year, unit]
columns:
  scenario:
  study_year:
  unit:
  region:
  technology:
  capacity_mw:
  reservoir: {type: text, optional: true, description: Reservoir that it shares. The energies here are then its share by capacity.}
  energy_mwh: {type: number, unit: MWh, min: 0, description: Energy in the store when it is full.}
  charge_mw:
  charge_efficiency:
  discharge_efficiency:
  usable_mwh: {type: number, unit: MWh, min: 0, description: "Energy between the lowest and highest states of charge, less that for black start."}
  initial_mwh: {type: number, unit: MWh, min: 0, description: Usable energy held when service starts.}
  daily_energy_mwh:
  start_h:
  stop_h:
  forced_probability:
  mttr_h:
  scheduled_share:
  maintenance_frequency:
  fixed_repair:
  delivery_probability:
