-- How many MW would have covered half, 90% and 99% of the loss-of-load hours?
WITH weights AS (
    -- The union lets this run on a warehouse that has no weights too.
    SELECT climate_year, coalesce(relative_weight, 1) AS weight
    FROM (FROM model.climate_years UNION ALL BY NAME SELECT NULL AS relative_weight)
),
lost AS (
    SELECT
        region, study_year, scenario, ens_mwh,
        sum(weight) OVER (area ORDER BY ens_mwh) / sum(weight) OVER area AS share_no_deeper
    FROM results.shortfalls
    JOIN weights USING (climate_year)
    JOIN model.cases USING (scenario, study_year)
    WHERE ens_mwh > shortfall_threshold_mw
    WINDOW area AS (PARTITION BY region, study_year, scenario)
)
SELECT
    region, study_year, scenario,
    count(*) AS short_hours,
    round(min(ens_mwh) FILTER (share_no_deeper >= 0.5)) AS half_mw,
    round(min(ens_mwh) FILTER (share_no_deeper >= 0.9)) AS p90_mw,
    round(min(ens_mwh) FILTER (share_no_deeper >= 0.99)) AS p99_mw
FROM lost
GROUP BY region, study_year, scenario
ORDER BY short_hours DESC, region, study_year, scenario
