-- A group's shortfall in each hour is the sum of its members'.
WITH grouped AS (
    SELECT region, member FROM model.areas WHERE is_group
),
members AS (
    SELECT
        scenario, study_year, grouped.region, climate_year, outage_pattern, hour,
        sum(ens_mwh) AS members_mwh,
        count(*) AS members
    FROM results.shortfalls
    JOIN grouped ON grouped.member = shortfalls.region
    GROUP BY ALL
)
SELECT *
FROM (FROM results.shortfalls WHERE region IN (SELECT region FROM grouped))
FULL JOIN members USING (scenario, study_year, region, climate_year, outage_pattern, hour)
-- Each figure may have been moved by up to a watt, onto the threshold.
WHERE coalesce(abs(ens_mwh - members_mwh) > 1e-6 * (members + 1), true)
