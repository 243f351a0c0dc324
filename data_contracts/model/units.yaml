description: The units in service in each case, as the engine takes them.
chapter: 4_resources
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
  ambient: {type: flag, description: Whether its class's monthly ambient factors scale the rating.}
  profile: {type: text, optional: true, description: Availability profile that scales the rating.}
  stack: {type: text, optional: true, description: "Stack whose run hours it shares; its own name if it has a limit and no stack."}
  run_from_hour: {type: integer, optional: true, min: 0, max: 23, description: Local clock hour at which its run-hour window opens.}
  run_to_hour: {type: integer, optional: true, min: 1, max: 24, description: Local clock hour at which the window closes.}
  run_hour_limit_h: {type: integer, unit: h, optional: true, min: 1, max: 8760, description: Most hours that its windows may add up to.}
  start_h:
  stop_h:
  forced_probability:
  partial_probability:
    {type: number, unit: fraction, min: 0, max: 1, description: "Chance of a partial outage outside maintenance, its rate / (1 - SOR)."}
  partial_share: {type: number, unit: fraction, min: 0, max: 1, description: Share of its output that a partial outage takes away.}
  mttr_h:
  scheduled_share:
  maintenance_frequency:
  fixed_repair:
  delivery_probability:
