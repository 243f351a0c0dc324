SELECT
    scenario, study_year, region,
    count(*) AS samples,
    weighted_avg(mean_price_eur_per_mwh, relative_weight) AS mean_price_eur_per_mwh,
    sum(relative_weight * demand_cost_eur) / nullif(sum(relative_weight * demand_mwh), 0)
        AS demand_weighted_price_eur_per_mwh,
    min(min_price_eur_per_mwh) AS min_price_eur_per_mwh,
    max(max_price_eur_per_mwh) AS max_price_eur_per_mwh,
    least(weighted_avg(at_voll_h, relative_weight), max(at_voll_h)) AS at_voll_h,
    least(weighted_avg(zero_price_h, relative_weight), max(zero_price_h)) AS zero_price_h
FROM results.markets
JOIN model.climate_years USING (climate_year)
GROUP BY scenario, study_year, region
ORDER BY scenario, study_year, region
