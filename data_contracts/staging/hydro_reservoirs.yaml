description: Reservoirs that are filled by inflows and drawn on by units of the units table. Water is measured as the energy that it generates.
chapter: 4_resources
grain: [scenario, study_year, reservoir]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  reservoir: {type: text, description: Name of the reservoir.}
  units: {type: text, description: "Units that draw on it, with + between their names."}
  energy_mwh: {type: number, unit: MWh, min: 0, description: Energy in the reservoir when it is full.}
  min_level: {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 1, description: Lowest level at the end of any day.}
  max_level: {type: number, unit: fraction, optional: true, default: 1, min: 0, max: 1, description: Level above which water is spilt.}
  initial_level: {type: number, unit: fraction, optional: true, default: 0.5, min: 0, max: 1, description: Level when the year starts.}
  final_level: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Annual target, the lowest level when the horizon ends; none if blank."}
