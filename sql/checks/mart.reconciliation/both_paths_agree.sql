-- Warning: The economic dispatch and the adequacy path leave the same unserved, as they do unless an offer is above the value of lost load.
SELECT * FROM mart.reconciliation
WHERE abs(difference_mwh) > 0.001 OR economic_lolh <> adequacy_lolh
ORDER BY abs(difference_mwh) DESC, scenario, study_year, climate_year, outage_pattern, region
