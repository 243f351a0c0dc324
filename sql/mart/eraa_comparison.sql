SELECT
    ours.scenario,
    ours.study_year,
    ours.region,
    ours.lole_h,
    ours.lole_se_h,
    eraa.lole_h AS eraa_lole_h,
    ours.lole_h - eraa.lole_h AS lole_difference_h,
    ours.eens_gwh,
    ours.eens_se_gwh,
    eraa.eens_gwh AS eraa_eens_gwh,
    ours.eens_gwh - eraa.eens_gwh AS eens_difference_gwh,
    ours.synthetic,
    ours.lole_samples_needed,
    ours.eens_samples_needed,
    ours.sampling_status
FROM mart.adequacy AS ours
JOIN staging.eraa_adequacy AS eraa ON eraa.area = ours.region AND eraa.target_year = ours.study_year
ORDER BY ours.scenario, ours.study_year, ours.region
