description: Each demand side unit's reported availability, month by month.
chapter: 4_resources
grain: [unit, month]
columns:
  unit: {description: Name of the demand side unit. It need not be in the study.}
  technology:
  month: {type: text, description: "Month reported, as 2024-01."}
  capacity_mw:
  availability: {type: number, unit: fraction, min: 0, max: 1, description: "Share of the capacity that was available, on average."}
