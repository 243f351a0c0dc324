description: How each technology of eraa_capacities becomes units, a store or renewables.
chapter: 4_resources
grain: [region, technology]
columns:
  region: {optional: true, description: "Region that the row applies to; if blank, those with no row of their own."}
  technology:
  kind: {type: text, choices: [units, storage, renewables, ignored], description: Table that the capacity goes to.}
  unit_size_mw:
    {type: number, unit: MW, optional: true, above: 0, description: "Size of each unit or store, but for a smaller last one; one block if blank."}
  forced_outage_rate: {description: "Share of the whole year on forced outage; if blank, ERAA's."}
  mttr_h:
  scheduled_outage_h:
  maintenance_frequency: {default: null, description: "As in units."}
  rating_factor: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: As in units.}
  max_daily_capacity_factor: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: As in units.}
  fuel: {type: text, optional: true, description: As in units.}
  efficiency: {type: number, unit: fraction, optional: true, above: 0, max: 1, description: As in units.}
  vom_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: As in units.}
  offer_price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: As in units.}
  duration_h: {type: number, unit: h, optional: true, above: 0, description: "A store's energy over its capacity; if blank, ERAA's energy is used."}
  charge_efficiency: {optional: true}
  discharge_efficiency: {optional: true}
  max_cycles_per_day: {type: number, optional: true, min: 0, description: As in storage.}
