-- What are each region's worst events, and in which samples?
SELECT
    region, study_year, scenario, climate_year, outage_pattern, first_hour, duration_h,
    round(depth_mw) AS depth_mw,
    round(ens_mwh) AS ens_mwh
FROM mart.events
QUALIFY row_number() OVER (
    PARTITION BY region ORDER BY events.ens_mwh DESC, study_year, scenario, climate_year, outage_pattern, first_hour
) <= 3
ORDER BY region, ens_mwh DESC
