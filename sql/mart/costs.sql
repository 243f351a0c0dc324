SELECT
    scenario, study_year,
    count(*) AS samples,
    avg(operating_cost_eur) AS operating_cost_eur,
    avg(fuel_cost_eur) AS fuel_cost_eur,
    avg(co2_cost_eur) AS co2_cost_eur,
    avg(vom_cost_eur) AS vom_cost_eur,
    avg(offer_cost_eur) AS offer_cost_eur,
    avg(wheeling_cost_eur) AS wheeling_cost_eur,
    avg(unserved_cost_eur) AS unserved_cost_eur,
    stddev_samp(operating_cost_eur) AS operating_cost_sd_eur
FROM results.costs
GROUP BY scenario, study_year
ORDER BY scenario, study_year
