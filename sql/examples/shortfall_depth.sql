-- How many MW would have covered half, 90% and 99% of the loss-of-load hours?
SELECT
    region, study_year, scenario,
    count(*) AS short_hours,
    round(quantile_disc(ens_mwh, 0.5)) AS half_mw,
    round(quantile_disc(ens_mwh, 0.9)) AS p90_mw,
    round(quantile_disc(ens_mwh, 0.99)) AS p99_mw
FROM results.shortfalls
JOIN model.cases USING (scenario, study_year)
WHERE ens_mwh > shortfall_threshold_mw
GROUP BY region, study_year, scenario
ORDER BY short_hours DESC, region, study_year, scenario
