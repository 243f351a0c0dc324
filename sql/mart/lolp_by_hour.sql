-- Hours with no shortfall have a row too, so that averages over hours come out right.
WITH short AS (
    SELECT
        scenario, study_year, region, hour,
        sum(relative_weight) FILTER (ens_mwh > shortfall_threshold_mw) AS lost,
        sum(relative_weight * ens_mwh) AS ens_mwh
    FROM results.shortfalls
    JOIN model.cases USING (scenario, study_year)
    JOIN model.climate_years USING (climate_year)
    GROUP BY ALL
),
weights AS (
    SELECT scenario, study_year, region, sum(relative_weight) AS total
    FROM results.samples
    JOIN model.climate_years USING (climate_year)
    GROUP BY ALL
),
hours AS (
    SELECT scenario, study_year, region, hour, total
    FROM model.cases
    JOIN weights USING (scenario, study_year)
    JOIN range(1, 8761) AS year(hour) ON hour <= horizon_h
)
SELECT
    scenario, study_year, region, hour,
    -- 2001 stands for any year with no 29 February.
    month(DATE '2001-01-01' + ((hour - 1) // 24)::INTEGER) AS month,
    (hour - 1) % 24 AS hour_of_day,
    least(coalesce(lost, 0) / total, 1) AS lolp,
    coalesce(ens_mwh, 0) / total AS expected_shortfall_mw
FROM hours
LEFT JOIN short USING (scenario, study_year, region, hour)
ORDER BY scenario, study_year, region, hour
