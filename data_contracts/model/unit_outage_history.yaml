description: Each reported unit's rates by year, beside the averages of its class.
chapter: 4_resources
grain: [technology, unit, year]
columns:
  technology:
  unit: {description: Name of the unit.}
  year: {type: integer, description: Calendar year reported.}
  in_window: {type: flag, description: Whether the year counts towards the class averages.}
  months: {type: integer, min: 1, max: 12, description: Months reported.}
  capacity_mw: {description: Mean capacity in those months.}
  forced_outage_rate: {description: The unit's forced rate in those months.}
  class_forced_outage_rate: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: That of its class.}
  scheduled_outage_rate: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: The unit's scheduled rate in those months.}
  class_scheduled_outage_rate: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: That of its class.}
  dsu_availability: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: A demand side unit's availability in those months.}
  class_dsu_availability: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: That of its class.}
