-- How much of the unserved energy is in events that a 2, 4 or 8 hour battery would outlast?
SELECT
    region,
    count(*) AS events,
    round(sum(ens_mwh * (duration_h <= 2)::INTEGER) / sum(ens_mwh), 2) AS within_2_h,
    round(sum(ens_mwh * (duration_h <= 4)::INTEGER) / sum(ens_mwh), 2) AS within_4_h,
    round(sum(ens_mwh * (duration_h <= 8)::INTEGER) / sum(ens_mwh), 2) AS within_8_h,
    max(duration_h) AS longest_h
FROM mart.events
GROUP BY region
ORDER BY region
