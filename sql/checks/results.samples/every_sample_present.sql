-- Every region and group has each climate year and outage pattern, and no others.
WITH reached AS (
    SELECT scenario, study_year, max(outage_pattern) AS last_run FROM results.samples GROUP BY ALL
),
expected AS (
    SELECT
        scenario, study_year, region, climate_year,
        -- Rounds for convergence may add patterns, up to the cap.
        least(greatest(outage_patterns, last_run), max_outage_patterns) AS outage_patterns
    FROM model.cases
    LEFT JOIN reached USING (scenario, study_year)
    CROSS JOIN (SELECT DISTINCT region FROM model.areas)
    CROSS JOIN model.climate_years
),
present AS (
    SELECT
        scenario, study_year, region, climate_year,
        count(DISTINCT outage_pattern) AS patterns,
        max(outage_pattern) AS last_pattern
    FROM results.samples
    GROUP BY ALL
)
SELECT scenario, study_year, region, climate_year, outage_patterns, patterns
FROM expected
FULL JOIN present USING (scenario, study_year, region, climate_year)
WHERE patterns IS DISTINCT FROM outage_patterns OR last_pattern IS DISTINCT FROM outage_patterns
