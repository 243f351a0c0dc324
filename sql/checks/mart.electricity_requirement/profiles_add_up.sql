-- Over the years of temperature, each sector's hourly profile adds up to its annual forecast.
WITH profiles AS (
    SELECT scenario, study_year, region, sector, avg(energy_gwh) AS profile_gwh
    FROM model.sector_totals
    GROUP BY ALL
)
SELECT scenario, study_year, region, sector, energy_gwh, profile_gwh
FROM mart.electricity_requirement
FULL JOIN profiles USING (scenario, study_year, region, sector)
WHERE coalesce(abs(energy_gwh - profile_gwh) > 1e-6 * energy_gwh + 1e-6, true)
