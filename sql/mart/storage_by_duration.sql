-- The stores of each case, added up by technology and duration (NRAA 4.4).
SELECT
    scenario, study_year, region, technology,
    round(energy_mwh / capacity_mw, 2) AS duration_h,
    count(*) AS units,
    sum(capacity_mw) AS capacity_mw,
    sum(energy_mwh) AS energy_mwh,
    sum(usable_mwh) AS usable_mwh
FROM model.storage
WHERE capacity_mw > 0
GROUP BY ALL
ORDER BY ALL
