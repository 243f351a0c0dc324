-- How do each region's units and stores compare with its highest peak, at the end of each year?
WITH plant AS (
    SELECT scenario, study_year, region, stop_h, rated_mw AS units_mw, 0 AS storage_mw FROM model.units
    UNION ALL
    SELECT scenario, study_year, region, stop_h, 0, capacity_mw FROM model.storage
),
peaks AS (
    SELECT scenario, study_year, region, max(peak_mw) AS peak_mw FROM model.demand_summary GROUP BY ALL
)
SELECT
    region, study_year, scenario,
    round(any_value(peak_mw)) AS highest_peak_mw,
    round(sum(units_mw)) AS rated_units_mw,
    round(sum(storage_mw)) AS stores_mw,
    round(sum(units_mw + storage_mw) - any_value(peak_mw)) AS margin_mw
FROM plant
JOIN model.cases USING (scenario, study_year)
JOIN peaks USING (scenario, study_year, region)
WHERE stop_h = horizon_h
GROUP BY region, study_year, scenario
ORDER BY region, study_year, highest_peak_mw, scenario
