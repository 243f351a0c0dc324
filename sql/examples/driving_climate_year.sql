-- Which climate year drives LOLE, and what would LOLE be without it?
WITH weights AS (
    -- The union lets this run on a warehouse that has no weights too.
    SELECT climate_year, coalesce(relative_weight, 1) AS weight
    FROM (FROM model.climate_years UNION ALL BY NAME SELECT NULL AS relative_weight)
)
SELECT
    region, study_year, scenario,
    first(climate_year ORDER BY weight * lole_h DESC, climate_year) AS climate_year,
    round(max(weight * lole_h) / sum(weight * lole_h), 2) AS share_of_lole,
    round(weighted_avg(lole_h, weight), 2) AS lole_with_h,
    round(
        (sum(weight * lole_h) - max(weight * lole_h))
        / nullif(sum(weight) - first(weight ORDER BY weight * lole_h DESC, climate_year), 0),
        2
    ) AS lole_without_h
FROM mart.adequacy_by_climate_year
JOIN weights USING (climate_year)
GROUP BY region, study_year, scenario
HAVING sum(lole_h) > 0
ORDER BY lole_with_h DESC, region, study_year, scenario
