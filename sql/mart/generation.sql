WITH by_sample AS (
    SELECT
        scenario, study_year, region, technology, climate_year,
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
    weighted_avg(generation_mwh, relative_weight) / 1000 AS generation_gwh,
    weighted_avg(charge_mwh, relative_weight) / 1000 AS charge_gwh,
    weighted_avg(available_mwh, relative_weight) / 1000 AS available_gwh,
    CASE WHEN sum(available_mwh) > 0
        THEN least(sum(relative_weight * generation_mwh) / sum(relative_weight * available_mwh), 1)
    END AS utilisation,
    weighted_avg(cost_eur, relative_weight) AS cost_eur
FROM by_sample
JOIN model.climate_years USING (climate_year)
GROUP BY scenario, study_year, region, technology
ORDER BY scenario, study_year, region, technology
