WITH by_sample AS (
    SELECT
        scenario, study_year, region, technology,
        sum(generation_mwh) AS generation_mwh,
        sum(charge_mwh) AS charge_mwh,
        sum(available_mwh) AS available_mwh,
        sum(cost_eur) AS cost_eur
    FROM results.generation
    GROUP BY scenario, study_year, region, technology, climate_year, outage_pattern
)
SELECT
    scenario, study_year, region, technology,
    count(*) AS samples,
    avg(generation_mwh) / 1000 AS generation_gwh,
    avg(charge_mwh) / 1000 AS charge_gwh,
    avg(available_mwh) / 1000 AS available_gwh,
    CASE WHEN sum(available_mwh) > 0 THEN least(sum(generation_mwh) / sum(available_mwh), 1) END AS utilisation,
    avg(cost_eur) AS cost_eur
FROM by_sample
GROUP BY scenario, study_year, region, technology
ORDER BY scenario, study_year, region, technology
