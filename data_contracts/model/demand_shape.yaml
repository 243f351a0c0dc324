description: The regression of past residential, commercial and industrial demand on the calendar and the temperature.
chapter: 3_demand
grain: [region, clock_hour, term]
columns:
  region:
  clock_hour: {type: integer, optional: true, min: 0, max: 23, description: "Local hour that the regression is for; null for a term by rank."}
  term: {type: text, description: "Term of the regression, or rank_N for what is added to the Nth highest hour."}
  coefficient: {type: number, description: "Effect of one unit of the term, as a share of the year's mean demand."}
