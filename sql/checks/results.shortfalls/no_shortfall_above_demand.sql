-- No region is short of more than its demand.
WITH worst AS (
    SELECT scenario, study_year, region, climate_year, hour, max(ens_mwh) AS ens_mwh
    FROM results.shortfalls
    WHERE region IN (SELECT member FROM model.areas)
    GROUP BY ALL
),
unscaled AS (
    SELECT worst.*, sum(demand_mw * if(demand.target_year IS NULL, 1, weight)) AS demand_mw
    FROM worst
    JOIN staging.demand
        ON demand.region = worst.region
        AND demand.climate_year = worst.climate_year
        AND demand.hour = worst.hour
        AND coalesce(demand.scenario = worst.scenario, true)
        AND coalesce(demand.study_year = worst.study_year, true)
    LEFT JOIN (FROM model.target_year_weights WHERE table_name = 'demand') AS weights
        ON weights.scenario = worst.scenario
        AND weights.study_year = worst.study_year
        AND weights.region = worst.region
        AND weights.target_year = demand.target_year
    GROUP BY ALL
    UNION ALL
    SELECT worst.*, demand_mw
    FROM model.hourly_demand
    JOIN worst USING (scenario, study_year, region, climate_year, hour)
),
limits AS (
    SELECT worst.*, demand_mw * coalesce(factor, 1) + coalesce(added_mw, 0) AS demand_mw
    FROM worst
    LEFT JOIN unscaled USING (scenario, study_year, region, climate_year, hour)
    LEFT JOIN staging.demand_scaling AS scaling
        ON scaling.region = worst.region
        AND coalesce(scaling.scenario = worst.scenario, true)
        AND coalesce(scaling.study_year = worst.study_year, true)
)
SELECT * FROM limits WHERE coalesce(ens_mwh > demand_mw + 2e-6, true)
