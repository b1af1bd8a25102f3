-- Each end of a ride counts in the half hour, and so the month, in which it happened: `trips` includes the last day of
-- the month before. `modelled_dropoffs` are the ends of the trips without a drop-off time, timed by the travel model.
WITH ends AS (
    SELECT
        requested_at AS happened_at, pickup_lon AS lon, pickup_lat AS lat, pickup_zone AS zone,
        coordinates_are_centroids, true AS is_pickup, NULL::VARCHAR AS travel_model
    FROM {{ ref('trips') }}
    UNION ALL
    SELECT dropoff_at, dropoff_lon, dropoff_lat, dropoff_zone, coordinates_are_centroids, false, NULL
    FROM {{ ref('trips') }}
    WHERE dropoff_at IS NOT NULL
    UNION ALL
    SELECT dropoff_at, dropoff_lon, dropoff_lat, dropoff_zone, coordinates_are_centroids, false, travel_model
    FROM {{ ref('modelled_dropoffs') }}
),

-- A zone is kept whole: any cell for it would be made up. A 7-character geohash halves the longitude 18 times and the
-- latitude 17, and `cell` is the column followed by the row.
placed AS (
    SELECT
        *,
        CASE WHEN zone IS NULL OR coordinates_are_centroids IS NOT TRUE THEN
            floor((lon + 180) / 360 * 262144)::BIGINT * 131072 + floor((lat + 90) / 180 * 131072)::BIGINT
        END AS cell
    FROM ends
    WHERE happened_at >= (SELECT min(block_start) FROM {{ ref('block_calendar') }})
        AND happened_at < (SELECT max(block_start) + INTERVAL 4 HOUR FROM {{ ref('block_calendar') }})
),

counted AS MATERIALIZED (
    SELECT
        epoch_us(happened_at) // 1800000000 AS slot,
        cell,
        CASE WHEN cell IS NULL THEN zone END AS zone,
        sum(is_pickup::INTEGER)::INTEGER AS pickups,
        count(*) AS events,
        count(travel_model) AS modelled_dropoffs,
        any_value(travel_model) AS travel_model
    FROM placed
    GROUP BY 1, 2, 3
),

-- Cells are few, so each is spelled once: the bits of its column and row in turn, five to a character.
spelled AS (
    SELECT
        cell,
        list_sum([((cell >> (bit // 2 + if(bit % 2 = 0, 17, 0))) & 1) << bit FOR bit IN range(35)])::BIGINT AS bits,
        array_to_string(
            ['0123456789bcdefghjkmnpqrstuvwxyz'[((bits >> shift) & 31) + 1] FOR shift IN range(30, -1, -5)], ''
        ) AS geohash
    FROM (SELECT DISTINCT cell FROM counted WHERE cell IS NOT NULL)
)

SELECT
    make_timestamp(slot * 1800000000) AS slot_start,
    geohash,
    zone,
    pickups,
    events - pickups AS dropoffs,
    pickups - dropoffs AS net_pickups,
    modelled_dropoffs,
    travel_model
FROM counted
LEFT JOIN spelled USING (cell)
