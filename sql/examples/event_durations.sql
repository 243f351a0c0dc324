-- How much of the unserved energy is in events that a 2, 4 or 8 hour battery would outlast?
WITH weights AS (
    -- The union lets this run on a warehouse that has no weights too.
    SELECT climate_year, coalesce(relative_weight, 1) AS weight
    FROM (FROM model.climate_years UNION ALL BY NAME SELECT NULL AS relative_weight)
)
SELECT
    region,
    count(*) AS events,
    round(weighted_avg((duration_h <= 2)::INTEGER, weight * ens_mwh), 2) AS within_2_h,
    round(weighted_avg((duration_h <= 4)::INTEGER, weight * ens_mwh), 2) AS within_4_h,
    round(weighted_avg((duration_h <= 8)::INTEGER, weight * ens_mwh), 2) AS within_8_h,
    max(duration_h) AS longest_h
FROM mart.events
JOIN weights USING (climate_year)
GROUP BY region
ORDER BY region
