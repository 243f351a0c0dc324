description: Each past year's network losses.
chapter: 3_demand
grain: [region, year]
columns:
  region:
  year:
  transmission_loss:
    {type: number, unit: fraction, min: 0, max: 0.5, description: "Share of the energy entering the transmission system that is lost in it."}
  distribution_loss:
    {type: number, unit: fraction, min: 0, max: 0.5, description: "Share of the energy entering the distribution system that is lost in it."}
