-- Along a run of consecutive hours, the hour less its rank stays the same.
WITH lost AS (
    SELECT
        scenario, study_year, region, climate_year, outage_pattern, hour, ens_mwh,
        hour - row_number() OVER (
            PARTITION BY scenario, study_year, region, climate_year, outage_pattern ORDER BY hour
        ) AS event
    FROM results.shortfalls
    JOIN model.cases USING (scenario, study_year)
    WHERE ens_mwh > shortfall_threshold_mw
)
SELECT
    scenario, study_year, region, climate_year, outage_pattern,
    min(hour) AS first_hour,
    count(*) AS duration_h,
    max(ens_mwh) AS depth_mw,
    sum(ens_mwh) AS ens_mwh
FROM lost
GROUP BY scenario, study_year, region, climate_year, outage_pattern, event
ORDER BY scenario, study_year, region, climate_year, outage_pattern, first_hour
