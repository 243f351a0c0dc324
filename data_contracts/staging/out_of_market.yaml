description: Out-of-market measures (NRAA 5.8). They meet their own region's shortfalls after the dispatch, and change only mart.out_of_market.
chapter: 5_2_indicators
grain: [scenario, study_year, measure]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  measure: {type: text, description: "Name of the measure, which also keys its random numbers."}
  region:
  capacity_mw:
  availability: {type: number, unit: fraction, optional: true, default: 1, min: 0, max: 1, description: Share of the capacity that is usable in every hour.}
  forced_outage_rate: {default: 0, description: "Share of the time that the whole measure is out, sampled as for a unit."}
  mttr_h:
  max_daily_energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: "Most output in a day; no limit if blank."}
  max_annual_energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: "Most output in a study year; no limit if blank."}
  start_date:
  end_date:
