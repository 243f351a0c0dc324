SELECT
    scenario, study_year, region, month, hour_of_day,
    avg(lolp) AS lolp,
    sum(lolp) AS lole_h,
    sum(expected_shortfall_mw) / 1000 AS eens_gwh
FROM mart.lolp_by_hour
GROUP BY ALL
ORDER BY scenario, study_year, region, month, hour_of_day
