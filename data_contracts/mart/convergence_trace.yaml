description: The running EENS and alpha after each sample (NRAA 5.6), in order of outage pattern and then climate year.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, samples]
never_empty: true
columns:
  scenario:
  study_year:
  samples: {description: "Samples so far, N."}
  outage_pattern:
  climate_year:
  eens_gwh: {description: "EENS so far, of convergence_region or else of all regions."}
  alpha:
  relative_change:
