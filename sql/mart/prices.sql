SELECT
    scenario, study_year, region,
    count(*) AS samples,
    avg(mean_price_eur_per_mwh) AS mean_price_eur_per_mwh,
    sum(demand_cost_eur) / nullif(sum(demand_mwh), 0) AS demand_weighted_price_eur_per_mwh,
    min(min_price_eur_per_mwh) AS min_price_eur_per_mwh,
    max(max_price_eur_per_mwh) AS max_price_eur_per_mwh,
    avg(at_voll_h) AS at_voll_h,
    avg(zero_price_h) AS zero_price_h
FROM results.markets
GROUP BY scenario, study_year, region
ORDER BY scenario, study_year, region
