description: Share of a class's capacity that the ambient temperature leaves, in each month that is reported.
chapter: 4_resources
grain: [technology, month]
columns:
  technology:
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  rating_factor: {type: number, unit: fraction, min: 0, max: 1, description: One less the capacity-weighted ambient rate.}
