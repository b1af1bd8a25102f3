-- One row is a row that is sound in itself, but stands for a trip that another row has.
-- A trip that one file has n times and another m times is kept max(n, m) times: twins are real, overlaps are not.
-- trip_identity is one row, saying which facts all of the month's files have.
WITH sound AS NOT MATERIALIZED (
    FROM {{ ref('stg_judged_trips') }} WHERE reason IS NULL
),

-- A negative fare with a positive total is a real trip, unless it mirrors another row.
reversals AS MATERIALIZED (
    SELECT negative.source_file, negative.source_row
    FROM (FROM sound WHERE fare < 0) AS negative
    SEMI JOIN sound AS charged
        ON charged.pickup_at = negative.pickup_at
        AND charged.fare = -negative.fare
        AND charged.dropoff_at IS NOT DISTINCT FROM negative.dropoff_at
        AND charged.pickup_zone_key IS NOT DISTINCT FROM negative.pickup_zone_key
        AND charged.pickup_lon IS NOT DISTINCT FROM negative.pickup_lon
),

keyed AS NOT MATERIALIZED (
    SELECT
        source_file,
        source_row,
        pickup_at,
        CASE WHEN trip_id IS NOT NULL THEN hash(trip_id) END AS id_hash,
        hash(
            pickup_at,
            if(by_id, hash(trip_id), 0),
            if(by_dropoff, hash(dropoff_at), 0),
            if(by_fare, hash(fare), 0),
            if(by_zones, hash(pickup_zone_key, dropoff_zone_key), 0),
            if(by_coordinates, hash(round(pickup_lon * 1e5), round(pickup_lat * 1e5),
                round(dropoff_lon * 1e5), round(dropoff_lat * 1e5)), 0)
        ) AS trip_hash
    FROM sound
    ANTI JOIN reversals USING (source_file, source_row)
    CROSS JOIN {{ ref('trip_identity') }}
    WHERE may_repeat
),

-- Sorting is the cost, so only rows that share a hash get that far.
suspects AS (
    SELECT
        *,
        id_hash IS NOT NULL AND row_number() OVER (
            PARTITION BY trip_hash, pickup_at, source_file, id_hash ORDER BY source_row
        ) > 1 AS repeats_an_id
    FROM keyed
    WHERE trip_hash IN (SELECT trip_hash FROM keyed GROUP BY trip_hash HAVING count(*) > 1)
),

twins AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY trip_hash, pickup_at, source_file, repeats_an_id ORDER BY source_row) AS nth
    FROM suspects
)

SELECT source_file, source_row, 'duplicate' AS reason
FROM twins
QUALIFY repeats_an_id
    OR row_number() OVER (PARTITION BY trip_hash, pickup_at, repeats_an_id, nth ORDER BY source_file) > 1

UNION ALL

SELECT source_file, source_row, 'negative_fare' AS reason
FROM reversals
