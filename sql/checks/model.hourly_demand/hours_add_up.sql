-- Each climate year has 8,760 hours, which add up to the total of its sectors.
WITH hours AS (
    SELECT scenario, study_year, region, climate_year, count(*) AS hours, sum(demand_mw) / 1000 AS hours_gwh
    FROM model.hourly_demand
    GROUP BY ALL
),
sectors AS (
    SELECT scenario, study_year, region, climate_year, sum(energy_gwh) AS sectors_gwh
    FROM model.sector_totals
    SEMI JOIN model.climate_years USING (climate_year)
    WHERE sector <> 'total'
    GROUP BY ALL
)
SELECT *
FROM hours
FULL JOIN sectors USING (scenario, study_year, region, climate_year)
-- Each hour is rounded to 0.01 MW.
WHERE coalesce(hours <> 8760 OR abs(hours_gwh - sectors_gwh) > 8760 * 0.005 / 1000, true)
