SELECT
    ours.scenario,
    ours.study_year,
    ours.region,
    ours.samples,
    antares.monte_carlo_years AS antares_years,
    ours.lole_h,
    ours.lole_se_h,
    antares.lole_h AS antares_lole_h,
    ours.lole_h - antares.lole_h AS lole_difference_h,
    ours.eens_gwh,
    ours.eens_se_gwh,
    antares.eens_gwh AS antares_eens_gwh,
    ours.eens_gwh - antares.eens_gwh AS eens_difference_gwh,
    ours.synthetic,
    ours.lole_samples_needed,
    ours.eens_samples_needed,
    ours.sampling_status
FROM mart.adequacy AS ours
JOIN staging.antares_adequacy AS antares USING (study_year, region)
ORDER BY ours.scenario, ours.study_year, ours.region
