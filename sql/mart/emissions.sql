-- A sum with an unknown part is unknown.
WITH fuels AS (
    SELECT DISTINCT scenario, study_year, unit, secondary, fuel, heat_rate_gj_per_mwh, co2_t_per_mwh
    FROM model.offers
    WHERE fuel IS NOT NULL
),
burnt AS (
    SELECT
        m.scenario, m.study_year, m.region, f.fuel, f.heat_rate_gj_per_mwh, f.co2_t_per_mwh, m.samples,
        CASE WHEN f.secondary THEN m.secondary_fuel_gwh ELSE greatest(m.generation_gwh - m.secondary_fuel_gwh, 0) END AS gwh
    FROM mart.run_hours AS m
    JOIN fuels AS f USING (scenario, study_year, unit)
)
SELECT
    scenario, study_year, region, fuel,
    max(samples) AS samples,
    sum(gwh) AS generation_gwh,
    CASE WHEN count(heat_rate_gj_per_mwh) = count(*) THEN 1000 * sum(gwh * heat_rate_gj_per_mwh) END AS fuel_gj,
    CASE WHEN count(co2_t_per_mwh) = count(*) THEN 1000 * sum(gwh * co2_t_per_mwh) END AS co2_t
FROM burnt
GROUP BY scenario, study_year, region, fuel
ORDER BY scenario, study_year, region, fuel
