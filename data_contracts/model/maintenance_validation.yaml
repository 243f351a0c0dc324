description: Capacity of units and stores on scheduled outage in each month, averaged over many schedules, beside the region's profile.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, month]
columns:
  scenario:
  study_year:
  region:
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  profile_mw: {type: number, unit: MW, min: 0, description: "The scheduled hours that are not pinned, spread by the profile. If coordinated, by what the pinned outages leave of it."}
  sampled_mw: {type: number, unit: MW, min: 0, description: "Mean of the schedules, without the pinned outages."}
  sampled_se_mw: {type: number, unit: MW, min: 0, description: Standard error of that mean.}
  tolerance_mw: {type: number, unit: MW, min: 0, description: "5% of the profile's peak month, plus three standard errors."}
  pinned_mw: {type: number, unit: MW, min: 0, description: "Known outages, the same in every schedule."}
  schedules: {type: integer, min: 2, description: Schedules averaged.}
