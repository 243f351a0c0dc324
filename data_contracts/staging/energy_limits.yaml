description: Limits on run hours, energy or fuel over a year or a season. A limit covers the units that match all of its units, region, technology and fuel, and has one maximum.
chapter: 4_resources
grain: [scenario, study_year, name]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  name: {type: text, description: Name of the limit.}
  units: {type: text, optional: true, description: "Units that share the limit, with + between their names."}
  region: {optional: true, description: Region whose units share the limit.}
  technology: {optional: true, description: Technology whose units share the limit.}
  fuel: {type: text, optional: true, description: "Fuel, primary or secondary. Only output on this fuel counts."}
  max_run_h: {type: number, unit: h, optional: true, min: 0, max: 8760, description: "Most output, in hours at the units' joint rated capacity."}
  max_energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: Most output.}
  max_fuel_gj: {type: number, unit: GJ, optional: true, min: 0, description: Most fuel burnt.}
  first_day: {type: integer, optional: true, default: 1, min: 1, max: 365, description: First day of the year on which the limit applies.}
  last_day: {type: integer, optional: true, default: 365, min: 1, max: 365, description: Last day of the year on which the limit applies.}
  renews: {type: text, optional: true, choices: [weekly, monthly], description: "How often the maximum starts afresh; if blank, it covers all those days together."}
