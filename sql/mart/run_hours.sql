SELECT
    m.scenario, m.study_year, m.unit, m.region, m.technology,
    count(*) AS samples,
    least(weighted_avg(r.run_h, relative_weight), max(r.run_h)) AS run_h,
    max(r.run_h) AS max_run_h,
    weighted_avg(r.generation_mwh / nullif(m.rated_mw, 0), relative_weight) AS full_load_h,
    weighted_avg(r.generation_mwh, relative_weight) / 1000 AS generation_gwh,
    weighted_avg(r.secondary_fuel_mwh, relative_weight) / 1000 AS secondary_fuel_gwh
FROM results.generation AS r
JOIN model.climate_years USING (climate_year)
JOIN model.units AS m ON (r.scenario, r.study_year, r.name) = (m.scenario, m.study_year, m.unit)
WHERE r.kind = 'unit'
GROUP BY m.scenario, m.study_year, m.unit, m.region, m.technology
ORDER BY m.scenario, m.study_year, m.unit
