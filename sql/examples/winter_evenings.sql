-- How much of the risk falls in winter, and how much on its evenings (16:00 to 20:00 UTC)?
WITH cells AS (
    SELECT region, lole_h, month IN (11, 12, 1, 2) AS winter, hour_of_day BETWEEN 16 AND 19 AS evening
    FROM mart.lolp_by_month_hour
)
SELECT
    region,
    round(sum(lole_h * winter::INTEGER) / sum(lole_h), 2) AS november_to_february,
    round(sum(lole_h * (winter AND evening)::INTEGER) / sum(lole_h), 2) AS their_evenings
FROM cells
GROUP BY region
HAVING sum(lole_h) > 0
ORDER BY region
