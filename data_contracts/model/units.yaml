description: The units in service in each case, as the engine takes them.
grain: [scenario, study_year, unit]
columns:
  scenario:
  study_year:
  unit:
  region:
  technology:
  capacity_mw:
  rated_mw: {type: number, unit: MW, min: 0, description: Capacity times rating factor.}
  daily_energy_mwh:
  start_h:
  stop_h:
  forced_probability:
  mttr_h:
  scheduled_share:
  maintenance_frequency:
