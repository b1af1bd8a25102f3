-- One row is a row of raw_trips with its times and places mended, and the first reason, if any, to reject it.
-- month_settings is one row; it and the macros in_area and zone_at come from resources/trip_files/cleaning.py.
WITH measured AS (
    SELECT
        raw.*,
        settings.*,
        epoch_us(requested_at) AS requested_us,
        epoch_us(pickup_at) AS pickup_us,
        epoch_us(dropoff_at) AS dropoff_us,
        coalesce(pickup_lon BETWEEN west AND east AND pickup_lat BETWEEN south AND north
            AND (pickup_lon <> 0 OR pickup_lat <> 0), false) AS has_pickup_point,
        coalesce(dropoff_lon BETWEEN west AND east AND dropoff_lat BETWEEN south AND north
            AND (dropoff_lon <> 0 OR dropoff_lat <> 0), false) AS has_dropoff_point,
        origin.zone AS origin_zone,
        origin.in_area AS origin_in_area,
        destination.zone AS destination_zone,
        destination.in_area AS destination_in_area
    FROM {{ ref('raw_trips') }} AS raw
    LEFT JOIN {{ ref('zones') }} AS origin ON origin.code = raw.pickup_zone_code
    LEFT JOIN {{ ref('zones') }} AS destination ON destination.code = raw.dropoff_zone_code
    CROSS JOIN {{ ref('month_settings') }} AS settings
),

-- Across a clock change, a ride of ten minutes seems to last 70, or -50.
timed AS (
    SELECT
        *,
        CASE
            WHEN duration_s <> 0 OR dropoff_us IS NULL THEN duration_s * 1e6
            WHEN pickup_us < skipped_from_us AND dropoff_us >= skipped_until_us
                THEN dropoff_us::DOUBLE - pickup_us - (skipped_until_us - skipped_from_us)
            WHEN dropoff_us < pickup_us AND dropoff_us >= repeated_from_us AND pickup_us <= repeated_until_us
                THEN dropoff_us::DOUBLE - pickup_us + (repeated_until_us - repeated_from_us)
            ELSE dropoff_us::DOUBLE - pickup_us
        END AS ride_us,
        CASE
            WHEN requested_us < skipped_from_us AND pickup_us >= skipped_until_us AND requested_us >= month_start_us
                THEN skipped_until_us - skipped_from_us
            ELSE 0
        END AS skipped_while_waiting_us
    FROM measured
)

SELECT
    source_file,
    source_row,
    trip_id,
    fare,
    pickup_zone_code,
    dropoff_zone_code,
    -- A ride that was booked ahead has a request long before its pickup, or after it.
    CASE
        WHEN pickup_us::DOUBLE - requested_us - skipped_while_waiting_us BETWEEN 0 AND 3600e6 THEN timed.requested_at
        ELSE pickup_at
    END AS requested_at,
    pickup_at,
    CASE WHEN ride_us BETWEEN 0 AND 6 * 3600e6 THEN make_timestamp(pickup_us + ride_us::BIGINT) END AS dropoff_at,
    CASE WHEN has_pickup_point THEN timed.pickup_lon END AS pickup_lon,
    CASE WHEN has_pickup_point THEN timed.pickup_lat END AS pickup_lat,
    CASE WHEN has_dropoff_point THEN timed.dropoff_lon END AS dropoff_lon,
    CASE WHEN has_dropoff_point THEN timed.dropoff_lat END AS dropoff_lat,
    coalesce(origin_zone, CASE
        WHEN NOT has_zone_file THEN TRY_CAST(pickup_zone_code AS INTEGER)
        WHEN coordinates_are_centroids AND has_pickup_point THEN zone_at(timed.pickup_lon, timed.pickup_lat)
    END) AS pickup_zone,
    coalesce(destination_zone, CASE
        WHEN NOT has_zone_file THEN TRY_CAST(dropoff_zone_code AS INTEGER)
        WHEN coordinates_are_centroids AND has_dropoff_point THEN zone_at(timed.dropoff_lon, timed.dropoff_lat)
    END) AS dropoff_zone,
    time_offset_s,
    time_span_s,
    coordinates_are_centroids,
    CASE
        WHEN fault IS NOT NULL THEN fault
        WHEN coalesce(total_charged, fare) < 0 THEN 'negative_fare'
        WHEN ride_us < 0 THEN 'ends_before_start'
        -- Between two rounded times, a real ride can seem to take none.
        WHEN ride_us < 60e6 AND (time_span_s = 0 OR duration_s IS NOT NULL) AND (ride_us = 0 OR if(
            has_pickup_point AND has_dropoff_point,
            timed.pickup_lon = timed.dropoff_lon AND timed.pickup_lat = timed.dropoff_lat,
            pickup_zone_code = dropoff_zone_code
        )) THEN 'no_ride'
        WHEN ride_us > 6 * 3600e6 THEN 'too_long'
        WHEN pickup_zone_code IS NULL AND NOT has_pickup_point
            AND coalesce(timed.pickup_lon * timed.pickup_lat, 0) = 0 THEN 'no_pickup_place'
        WHEN dropoff_zone_code IS NULL AND NOT has_dropoff_point
            AND coalesce(timed.dropoff_lon * timed.dropoff_lat, 0) = 0 THEN 'no_dropoff_place'
        WHEN pickup_zone_code IS NULL AND NOT has_pickup_point
            OR dropoff_zone_code IS NULL AND NOT has_dropoff_point THEN 'outside_city'
        WHEN NOT trusts_zones AND (origin_zone IS NULL AND NOT has_pickup_point
            OR destination_zone IS NULL AND NOT has_dropoff_point) THEN 'unknown_zone'
        WHEN NOT if(has_pickup_point, in_area(timed.pickup_lon, timed.pickup_lat), origin_in_area)
            OR NOT if(has_dropoff_point, in_area(timed.dropoff_lon, timed.dropoff_lat), destination_in_area)
            THEN 'outside_area'
    END AS reason
FROM timed
