description: Network losses, averaged over the latest 14 years given.
chapter: 3_demand
grain: [region]
columns:
  region:
  years: {type: integer, min: 1, max: 14, description: Number of years averaged.}
  transmission_loss: {type: number, unit: fraction, min: 0, max: 1, description: "Share lost in transmission."}
  distribution_loss: {type: number, unit: fraction, min: 0, max: 1, description: "Share lost in distribution."}
