description: How many samples each standard error of LOLE and EENS rests on, and whether they are enough to trust it.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, climate_year]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: "Region, group, or `(all regions)` for the sum over regions."}
  climate_year: {optional: true, description: "Year whose weather is used; null for all of them together."}
  samples:
  lole_effective_samples: {type: number, min: 0, description: "Samples that the error of LOLE rests on, in effect. 30 are enough."}
  eens_effective_samples: {type: number, min: 0, description: "The same for EENS."}
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
  reserve_samples_needed:
    {type: long, optional: true, min: 1, description: "The samples needed likewise for the errors of mart.reserve_shortfall; null in a case with no replacement reserve, and for one climate year."}
