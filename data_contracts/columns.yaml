# Columns that several tables have. A contract names one, and states only what differs.
scenario: {type: text, description: Demand scenario.}
study_year: {type: integer, min: 1900, max: 2200, description: Year assessed.}
target_year:
  {type: integer, optional: true, min: 1900, max: 2200, description: "In place of study_year: a year that the row describes, with study years between two such years interpolated."}
year: {type: integer, min: 1900, max: 2200, description: Calendar year.}
climate_year: {type: integer, min: 0, max: 9999, description: Year whose weather is used.}
outage_pattern: {type: integer, min: 1, description: "Draw of outages within the climate year, from 1."}
hour: {type: integer, min: 1, max: 8760, description: "Hour of a year with no 29 February, in UTC, from 1."}
region: {type: text, description: "Region, a market node with no limits inside it."}
technology: {type: text, description: Technology or class.}
unit: {type: text, description: "Name of the unit, which also keys its random numbers."}
link: {type: text, description: "Name of the link, which also keys its random numbers."}
from_region: {type: text, description: Region that a positive flow leaves.}
to_region: {type: text, description: Region that a positive flow enters.}
capacity_mw: {type: number, unit: MW, min: 0, description: "Installed capacity, at the grid side."}
max_flow_mw: {type: number, unit: MW, min: 0, description: Largest flow from from_region to to_region.}
min_flow_mw: {type: number, unit: MW, max: 0, description: "Largest flow the other way, as zero or a negative number."}
lole_standard_h: {type: number, unit: h, optional: true, min: 0, max: 8760, description: Reliability standard as LOLE.}
eens_standard_ppm:
  {type: number, unit: ppm, optional: true, min: 0, max: 1000000, description: "Reliability standard as EENS, in millionths of the demand."}
shortfall_threshold_mw: {type: number, unit: MW, min: 0, description: A loss-of-load hour is short by more than this.}
storage_strategy: {type: text, description: Rule that spreads shortfall over time.}
shortfall_sharing: {type: text, description: Rule that spreads shortfall over regions.}
convergence_theta: {type: number, unit: fraction, optional: true, above: 0, description: "Goal for the relative change of alpha; null if there is none."}
target_precision: {type: number, unit: fraction, optional: true, above: 0, description: "Goal for the standard error of EENS as a share of it; null if there is none."}
convergence_region: {type: text, optional: true, description: "Region or group whose EENS is judged; null for all regions together."}
replacement_reserve: {type: text, description: "Whether replacement reserve is held, or released before load is shed."}
synthetic: {type: flag, description: "True when the inputs are made up, so that the figures describe no real system."}

forced_outage_rate:
  {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Share of the whole year on forced outage.}
mttr_h:
  {type: number, unit: h, optional: true, min: 0, description: Mean time to repair. Needed with a forced rate between 0 and 1.}
scheduled_outage_h:
  {type: number, unit: h, optional: true, min: 0, max: 8760, description: "Scheduled outage in a full year; if blank, its class's, else none."}
maintenance_frequency:
  {type: integer, optional: true, default: 1, min: 0, max: 365, description: Number of scheduled outages that share those hours.}
start_date: {type: date, optional: true, description: First day in service.}
end_date: {type: date, optional: true, description: Last day in service.}
delivery_delay_months:
  {type: integer, optional: true, default: 0, min: 0, max: 600, description: Months by which service is expected to start after start_date.}
delivery_probability:
  {type: number, unit: fraction, optional: true, default: 1, min: 0, max: 1, description: "Chance that it is built at all, drawn once for each sample."}
charge_mw: {type: number, unit: MW, min: 0, description: "Largest charging load, at the grid side."}
charge_efficiency:
  {type: number, unit: fraction, above: 0, max: 1, description: Share of the energy drawn from the grid that reaches the store.}
discharge_efficiency:
  {type: number, unit: fraction, above: 0, max: 1, description: Share of the energy drawn from the store that reaches the grid.}

start_h: {type: integer, unit: h, min: 0, max: 8760, description: Hours of the horizon that pass before service starts.}
stop_h: {type: integer, unit: h, min: 0, max: 8760, description: Hours of the horizon that have passed when service ends.}
forced_probability:
  {type: number, unit: fraction, min: 0, max: 1, description: "Chance of forced outage outside maintenance, FOR / (1 - SOR)."}
scheduled_share: {type: number, unit: fraction, min: 0, max: 1, description: Share of a full year on scheduled outage (SOR).}
fixed_repair: {type: flag, description: "Whether every repair takes mttr_h, rather than that on average."}
daily_energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: "Most output in a day; null if unlimited."}

samples: {type: integer, min: 1, description: Number of Monte Carlo years.}
lole_h: {type: number, unit: h, min: 0, max: 8760, description: "Loss of load expectation, the mean of loss-of-load hours."}
lole_se_h:
  {type: number, unit: h, optional: true, min: 0, description: "Standard error of LOLE from sampling outages; null with one pattern."}
lole_ci_low_h: {type: number, unit: h, optional: true, min: 0, description: Lower end of the 95% confidence interval of LOLE.}
lole_ci_high_h: {type: number, unit: h, optional: true, min: 0, description: Upper end of the 95% confidence interval of LOLE.}
lolh_median_h: {type: number, unit: h, min: 0, max: 8760, description: Median of the samples' loss-of-load hours.}
lolh_p95_h: {type: number, unit: h, min: 0, max: 8760, description: 95th percentile of the samples' loss-of-load hours.}
eens_gwh: {type: number, unit: GWh, min: 0, description: Expected energy not served.}
eens_se_gwh:
  {type: number, unit: GWh, optional: true, min: 0, description: "Standard error of EENS from sampling outages; null with one pattern."}
eens_ci_low_gwh: {type: number, unit: GWh, optional: true, min: 0, description: Lower end of the 95% confidence interval of EENS.}
eens_ci_high_gwh: {type: number, unit: GWh, optional: true, min: 0, description: Upper end of the 95% confidence interval of EENS.}
ens_median_gwh: {type: number, unit: GWh, min: 0, description: Median of the samples' energy not served.}
ens_p95_gwh: {type: number, unit: GWh, min: 0, description: 95th percentile of the samples' energy not served.}
loss_of_load_days: {type: number, unit: days, min: 0, max: 365, description: Expected number of days with a loss-of-load hour.}
demand_gwh: {type: number, unit: GWh, min: 0, description: Energy demand over the horizon.}
normalised_eens_ppm:
  {type: number, unit: ppm, optional: true, min: 0, description: "EENS in millionths of the demand; null if there is no demand."}
alpha:
  {type: number, unit: fraction, optional: true, min: 0, description: "Coefficient of variation of EENS, with all climate years pooled (NRAA 5.6); null until there are two samples and a shortfall."}
relative_change: {type: number, unit: fraction, optional: true, min: 0, description: "Change of alpha at this sample, as a share of alpha before it."}
short_year_chance_high:
  {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "If no sample was short, the 95% upper bound on the chance that a year has any shortfall; else null."}
samples_needed:
  {type: long, optional: true, min: 1, description: "If samples are too few for the standard error to be trusted, about how many are needed; else null."}
lole_samples_needed:
  {type: long, optional: true, min: 1, description: "If samples are too few for the error of LOLE to be trusted, about how many are needed; else null."}
eens_samples_needed:
  {type: long, optional: true, min: 1, description: "If samples are too few for the error of EENS to be trusted, about how many are needed; else null."}
sampling_status: {type: text, description: "'enough samples', or else that they are too few, and about how many are needed."}
meets_standard: {type: flag, optional: true, description: "Whether every standard that the area has is met; null if it has none."}
meets_lole_standard: {type: flag, optional: true, description: "Whether LOLE is at most its standard; null if there is none."}
meets_eens_standard: {type: flag, optional: true, description: "Whether EENS is at most its standard; null if there is none."}
lolp: {type: number, unit: fraction, min: 0, max: 1, description: "Loss of load probability, the chance of a loss-of-load hour."}
expected_shortfall_mw: {type: number, unit: MW, min: 0, description: "Mean shortfall over all samples, zeros included."}

resource: {type: text, description: "Unit, store, link, technology or candidate, as the study names it."}
value_mw: {type: number, unit: MW, optional: true, description: "Capacity value; null where status says that there is none."}
value_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "Its standard error from sampling outages; null with one pattern."}
bracket_low_mw: {type: number, unit: MW, optional: true, description: Lower end of the bracket that the search ended with.}
bracket_high_mw: {type: number, unit: MW, optional: true, description: Upper end of that bracket.}
status: {type: text, description: "'found', or else why there is no answer, or only a bound."}
