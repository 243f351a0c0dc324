-- Which hours are the riskiest, in each region's worst case?
WITH worst AS (
    FROM mart.adequacy
    QUALIFY row_number() OVER (PARTITION BY region ORDER BY lole_h DESC, study_year, scenario) = 1
)
SELECT
    region, study_year, scenario, hour,
    -- 2001 stands for any year with no 29 February.
    strftime(TIMESTAMP '2001-01-01' + to_hours(hour - 1), '%d %b %H:%M') AS starts_utc,
    round(lolp, 4) AS lolp,
    round(expected_shortfall_mw, 1) AS expected_shortfall_mw
FROM mart.lolp_by_hour
SEMI JOIN worst USING (scenario, study_year, region)
WHERE lolp > 0
QUALIFY row_number() OVER (PARTITION BY region ORDER BY lolp_by_hour.lolp DESC, expected_shortfall_mw DESC, hour) <= 5
ORDER BY region, lolp DESC, expected_shortfall_mw DESC, hour
