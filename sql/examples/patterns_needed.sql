-- How many outage patterns would bring the standard error of LOLE down to 5% of it?
SELECT
    region, study_year, scenario,
    round(lole_h, 2) AS lole_h,
    round(lole_se_h / lole_h, 3) AS relative_error,
    -- The error falls with the square root of the number of samples.
    ceil(samples / (SELECT count(*) FROM model.climate_years) * (lole_se_h / lole_h / 0.05) ** 2)::BIGINT AS patterns,
    -- With too few samples the error is uncertain, and so is that number.
    COLUMNS('^(samples|lole_samples_needed)$')
FROM mart.adequacy
WHERE lole_h > 0 AND lole_se_h IS NOT NULL
ORDER BY lole_h DESC, region, study_year, scenario
