-- Where and when is a standard not met, and is that beyond doubt?
SELECT
    region, study_year, scenario, COLUMNS('_standard_(h|ppm)$'),
    round(lole_h, 2) AS lole_h,
    round(lole_se_h, 2) AS lole_se_h,
    round(normalised_eens_ppm, 2) AS eens_ppm,
    NOT standard_within_ci AS beyond_doubt,
    -- That holds only with samples enough.
    COLUMNS('^(samples|sampling_status)$')
FROM mart.adequacy
WHERE NOT meets_standard
ORDER BY region, study_year, lole_h
