-- Energy comes from the annual forecasts, and not from the hourly profiles, so that a check can compare the two.
WITH used AS (
    SELECT
        scenario, study_year, region, 'conventional' AS sector, energy_gwh,
        0 AS transmission_gwh, energy_gwh - self_consumption_gwh AS distribution_gwh
    FROM model.conventional_demand
    UNION ALL
    SELECT scenario, study_year, region, 'electric_vehicles', energy_gwh, 0, energy_gwh FROM model.vehicle_demand
    UNION ALL
    SELECT scenario, study_year, region, 'heat_pumps', energy_gwh, 0, energy_gwh FROM model.heat_pump_demand
    UNION ALL
    SELECT
        scenario, study_year, region, 'data_centres', energy_gwh,
        if(connection = 'transmission', energy_gwh, 0), if(connection = 'distribution', energy_gwh, 0)
    FROM model.data_centre_demand
),
with_losses AS (
    SELECT scenario, study_year, region, sector, energy_gwh FROM used
    UNION ALL
    SELECT
        scenario, study_year, region, 'losses',
        (transmission_gwh + distribution_gwh / (1 - distribution_loss)) / (1 - transmission_loss)
        - transmission_gwh - distribution_gwh
    FROM used JOIN model.loss_factors USING (region)
),
energy AS (
    SELECT scenario, study_year, region, coalesce(sector, 'total') AS sector, sum(energy_gwh) AS energy_gwh
    FROM with_losses
    GROUP BY scenario, study_year, region, ROLLUP (with_losses.sector)
),
peaks AS (
    SELECT scenario, study_year, region, sector, avg(peak_mw) AS peak_mw, avg(at_peak_mw) AS at_peak_mw
    FROM model.sector_totals
    GROUP BY ALL
)
SELECT scenario, study_year, region, sector, coalesce(energy_gwh, 0) AS energy_gwh, peak_mw, at_peak_mw, synthetic
FROM peaks
LEFT JOIN energy USING (scenario, study_year, region, sector)
JOIN model.cases USING (scenario, study_year)
ORDER BY scenario, study_year, region, sector
