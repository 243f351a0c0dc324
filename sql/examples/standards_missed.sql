-- Where and when is the standard not met, and is that beyond doubt?
SELECT
    region, study_year, scenario, lole_standard_h,
    round(lole_h, 2) AS lole_h,
    round(lole_se_h, 2) AS lole_se_h,
    NOT standard_within_ci AS beyond_doubt
FROM mart.adequacy
WHERE NOT meets_standard
ORDER BY region, study_year, lole_h
