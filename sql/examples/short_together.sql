-- When one region is short, how tight is another: GB when Ireland is short, say?
-- All cases are pooled. Compare the chance that the other is short in those hours with its chance in any hour.
WITH weights AS (
    -- The union lets this run on a warehouse that has no weights too.
    SELECT climate_year, coalesce(relative_weight, 1) AS weight
    FROM (FROM model.climate_years UNION ALL BY NAME SELECT NULL AS relative_weight)
),
lost AS (
    SELECT scenario, study_year, climate_year, outage_pattern, hour, region, ens_mwh, weight
    FROM results.shortfalls
    JOIN weights USING (climate_year)
    JOIN model.cases USING (scenario, study_year)
    WHERE ens_mwh > shortfall_threshold_mw AND region IN (SELECT member FROM model.areas)
),
others AS (
    SELECT region AS other, sum(lole_h * samples) / sum(horizon_h::BIGINT * samples) AS lolp
    FROM mart.adequacy
    JOIN model.cases USING (scenario, study_year)
    WHERE region IN (SELECT member FROM model.areas)
    GROUP BY region
)
SELECT
    mine.region, other,
    count(*) AS short_hours,
    round(coalesce(sum(theirs.weight), 0) / sum(mine.weight), 3) AS other_short_then,
    round(any_value(lolp), 6) AS other_short_in_any_hour,
    round(weighted_avg(theirs.ens_mwh, mine.weight)) AS other_shortfall_mw
FROM lost AS mine
JOIN others ON other <> mine.region
LEFT JOIN lost AS theirs
    ON (theirs.scenario, theirs.study_year, theirs.climate_year, theirs.outage_pattern, theirs.hour, theirs.region)
    = (mine.scenario, mine.study_year, mine.climate_year, mine.outage_pattern, mine.hour, other)
GROUP BY mine.region, other
ORDER BY mine.region, other
