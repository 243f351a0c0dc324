SELECT
    scenario, study_year, climate_year, outage_pattern, region,
    ens_mwh AS economic_ens_mwh,
    adequacy_ens_mwh,
    round(ens_mwh - adequacy_ens_mwh, 6) AS difference_mwh,
    lolh AS economic_lolh,
    adequacy_lolh
FROM results.markets
ORDER BY scenario, study_year, climate_year, outage_pattern, region
