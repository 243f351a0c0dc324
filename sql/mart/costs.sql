WITH weighted AS (
    SELECT
        costs.*, relative_weight,
        sum(relative_weight * operating_cost_eur) OVER of_case / sum(relative_weight) OVER of_case AS mean_eur
    FROM results.costs
    JOIN model.climate_years USING (climate_year)
    WINDOW of_case AS (PARTITION BY scenario, study_year)
)
SELECT
    scenario, study_year,
    count(*) AS samples,
    weighted_avg(operating_cost_eur, relative_weight) AS operating_cost_eur,
    weighted_avg(fuel_cost_eur, relative_weight) AS fuel_cost_eur,
    weighted_avg(co2_cost_eur, relative_weight) AS co2_cost_eur,
    weighted_avg(vom_cost_eur, relative_weight) AS vom_cost_eur,
    weighted_avg(offer_cost_eur, relative_weight) AS offer_cost_eur,
    weighted_avg(wheeling_cost_eur, relative_weight) AS wheeling_cost_eur,
    weighted_avg(unserved_cost_eur, relative_weight) AS unserved_cost_eur,
    CASE WHEN count(*) > 1
        THEN sqrt(sum(relative_weight * (operating_cost_eur - mean_eur) ** 2) / (sum(relative_weight) - 1))
    END AS operating_cost_sd_eur
FROM weighted
GROUP BY scenario, study_year
ORDER BY scenario, study_year
