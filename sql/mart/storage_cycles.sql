SELECT
    m.scenario, m.study_year, m.unit, m.region, m.technology,
    count(*) AS samples,
    weighted_avg(r.generation_mwh, relative_weight) / 1000 AS discharge_gwh,
    weighted_avg(r.charge_mwh, relative_weight) / 1000 AS charge_gwh,
    weighted_avg(r.generation_mwh / m.discharge_efficiency / nullif(m.usable_mwh, 0), relative_weight) AS cycles,
    least(weighted_avg(r.run_h, relative_weight), max(r.run_h)) AS run_h
FROM results.generation AS r
JOIN model.climate_years USING (climate_year)
JOIN model.storage AS m ON (r.scenario, r.study_year, r.name) = (m.scenario, m.study_year, m.unit)
WHERE r.kind = 'store'
GROUP BY m.scenario, m.study_year, m.unit, m.region, m.technology
ORDER BY m.scenario, m.study_year, m.unit
