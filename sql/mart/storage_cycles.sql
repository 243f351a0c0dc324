SELECT
    m.scenario, m.study_year, m.unit, m.region, m.technology,
    count(*) AS samples,
    avg(r.generation_mwh) / 1000 AS discharge_gwh,
    avg(r.charge_mwh) / 1000 AS charge_gwh,
    avg(r.generation_mwh / m.discharge_efficiency / nullif(m.usable_mwh, 0)) AS cycles,
    avg(r.run_h) AS run_h
FROM results.generation AS r
JOIN model.storage AS m ON (r.scenario, r.study_year, r.name) = (m.scenario, m.study_year, m.unit)
WHERE r.kind = 'store'
GROUP BY m.scenario, m.study_year, m.unit, m.region, m.technology
ORDER BY m.scenario, m.study_year, m.unit
