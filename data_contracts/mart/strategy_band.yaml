description: Every storage strategy on the same samples, and the band of LOLE at equal EENS. It is empty unless compare_strategies is set.
chapter: further_methods
grain: [scenario, study_year, region, storage_strategy]
columns:
  scenario:
  study_year:
  region: {description: "Region, group, or `(all regions)` for the sum over regions."}
  storage_strategy:
  samples:
  lole_h: {max: null}
  lole_se_h:
  eens_gwh:
  eens_se_gwh:
  lole_least_h: {type: number, unit: h, min: 0, description: "Least LOLE of the strategies with foresight. For `(all regions)` no dispatch of equal EENS has less."}
  lole_most_h: {type: number, unit: h, min: 0, description: "Most LOLE of the strategies with foresight. For `(all regions)` no dispatch of equal EENS has more."}
  shortfall_sharing:
  shortfall_threshold_mw:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
