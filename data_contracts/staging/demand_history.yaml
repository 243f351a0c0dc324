description: Each past year's energy that the meters miss, or that belongs to the other sectors.
chapter: 3_demand
grain: [region, year]
columns:
  region:
  year:
  metered_gwh:
    {type: number, unit: GWh, optional: true, above: 0, description: "System demand of a year that metered_demand lacks, to lengthen the regression."}
  self_consumption_gwh:
    {type: number, unit: GWh, optional: true, default: 0, min: 0, description: "Demand met on site, which the meters miss."}
  electric_vehicles_gwh: {type: number, unit: GWh, optional: true, default: 0, min: 0, description: "Used by electric vehicles."}
  heat_pumps_gwh: {type: number, unit: GWh, optional: true, default: 0, min: 0, description: "Used by heat pumps."}
  data_centres_gwh:
    {type: number, unit: GWh, optional: true, default: 0, min: 0, description: "Used by data centres and new technology on the transmission system."}
  distribution_data_centres_gwh:
    {type: number, unit: GWh, optional: true, default: 0, min: 0, description: "Used by those on the distribution system."}
