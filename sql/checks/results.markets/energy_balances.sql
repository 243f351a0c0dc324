-- In each region, generation, net imports and unserved energy add up to demand and charging.
WITH parts AS (
    SELECT scenario, study_year, climate_year, outage_pattern, region, fixed_import_mwh + ens_mwh - demand_mwh AS mwh FROM results.markets
    UNION ALL
    SELECT scenario, study_year, climate_year, outage_pattern, region, generation_mwh - charge_mwh FROM results.generation
    UNION ALL
    SELECT scenario, study_year, climate_year, outage_pattern, to_region, forward_mwh - backward_mwh FROM results.flows
    UNION ALL
    SELECT scenario, study_year, climate_year, outage_pattern, from_region, backward_mwh - forward_mwh FROM results.flows
)
SELECT scenario, study_year, climate_year, outage_pattern, region, sum(mwh) AS excess_mwh
FROM parts
GROUP BY ALL
HAVING abs(sum(mwh)) > 0.1
