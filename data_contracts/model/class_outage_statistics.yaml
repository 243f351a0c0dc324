description: Capacity-weighted averages of each technology's reports, over the chosen years.
chapter: 4_resources
grain: [technology]
columns:
  technology:
  forced_outage_rate: {optional: false}
  scheduled_outage_h: {optional: false, description: "Scheduled outage duration (SOD), the scheduled rate × 8,760."}
  scheduled_outage_rate: {type: number, unit: fraction, min: 0, max: 1, description: Share of the year on scheduled outage (SOR).}
  dsu_availability:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Availability of a class in dsu_reports, which stands for its outages."}
  units: {type: integer, min: 1, description: Units reported.}
  unit_months: {type: integer, min: 1, description: Reports averaged.}
  first_month: {type: text, description: Earliest month averaged.}
  last_month: {type: text, description: Latest month averaged.}
