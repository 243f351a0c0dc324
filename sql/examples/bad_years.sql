-- How likely is a year with any loss of load, and one with more than the standard?
WITH weights AS (
    -- The union lets this run on a warehouse that has no weights too.
    SELECT climate_year, coalesce(relative_weight, 1) AS weight
    FROM (FROM model.climate_years UNION ALL BY NAME SELECT NULL AS relative_weight)
)
SELECT
    region, study_year, scenario,
    round(weighted_avg((lolh > 0)::INTEGER, weight), 3) AS chance_of_any_loss,
    round(weighted_avg((lolh > lole_standard_h)::INTEGER, weight), 3) AS chance_over_standard,
    max(lolh) AS worst_h
FROM results.samples
JOIN weights USING (climate_year)
JOIN mart.adequacy USING (scenario, study_year, region)
GROUP BY region, study_year, scenario
HAVING worst_h > 0
ORDER BY chance_of_any_loss DESC, region, study_year, scenario
