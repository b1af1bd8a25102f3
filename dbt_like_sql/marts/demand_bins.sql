-- A time coarser than a bin is shared evenly among the bins of its step on the publisher's own grid: Chicago's 08:15
-- among 08:15, 08:20 and 08:25. Left in one bin it would look like a surge; centred, it would leak across the edges of
-- blocks and months, and look like a dip there.
WITH recorded AS (
    SELECT
        greatest(1, ceil(coalesce(time_span_s, 0) / 300))::INTEGER AS bins,
        epoch_us(requested_at) // (300000000::BIGINT * bins) AS step,
        pickup_zone,
        CASE WHEN pickup_zone IS NULL THEN floor(pickup_lon * 100)::INTEGER END AS cell_east,
        CASE WHEN pickup_zone IS NULL THEN floor(pickup_lat * 100)::INTEGER END AS cell_north,
        count(*) AS trips
    FROM {{ ref('trips') }}
    WHERE requested_at >= (SELECT min(block_start) FROM {{ ref('block_calendar') }})
        AND requested_at < (SELECT max(block_start) + INTERVAL 4 HOUR FROM {{ ref('block_calendar') }})
    GROUP BY ALL
),

shared AS (
    SELECT *, step * bins + unnest(range(bins)) AS bin
    FROM recorded
)

SELECT
    make_timestamp(bin * 300000000) AS bin_start,
    pickup_zone,
    (cell_east + 0.5::DOUBLE) / 100 AS cell_lon,
    (cell_north + 0.5::DOUBLE) / 100 AS cell_lat,
    sum(trips / bins) AS requests
FROM shared
GROUP BY ALL
ORDER BY ALL
