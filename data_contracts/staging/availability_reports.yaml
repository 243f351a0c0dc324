description: Each unit's reported unavailability, month by month.
chapter: 4_resources
grain: [unit, month]
columns:
  unit: {description: "Name of the unit, store or link. It need not be in the study."}
  technology:
  region: {optional: true, description: "Region whose maintenance profile the report shapes; if blank, the unit's region in the study."}
  month: {type: text, description: "Month reported, as 2024-01."}
  capacity_mw:
  forced_rate: {type: number, unit: fraction, min: 0, max: 1, description: Share of the month's capacity lost to forced outages.}
  scheduled_rate: {type: number, unit: fraction, min: 0, max: 1, description: Share of the month's capacity lost to scheduled outages.}
  ambient_rate:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Share lost to the ambient temperature; blank if not reported."}
