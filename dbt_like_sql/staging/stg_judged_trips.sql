-- One row is a row of raw_trips with its times and places mended, and the first reason, if any, to reject it.
-- The macros, such as in_city and skipped_us, hold the study's city, area, zones and clock, and the month:
-- see resources/readers/trips/macros.py.
WITH measured AS (
    SELECT
        raw.*,
        epoch_us(requested_at) AS requested_us,
        epoch_us(pickup_at) AS pickup_us,
        epoch_us(dropoff_at) AS dropoff_us,
        coalesce(in_city(pickup_lon, pickup_lat), false) AS has_pickup_point,
        coalesce(in_city(dropoff_lon, dropoff_lat), false) AS has_dropoff_point,
        origin.zone AS origin_zone,
        origin.is_served AS origin_is_served,
        destination.zone AS destination_zone,
        destination.is_served AS destination_is_served
    FROM {{ ref('raw_trips') }} AS raw
    -- The zones come by their key in raw_trips. is_served is null for one without an outline.
    LEFT JOIN {{ ref('zones') }} AS origin ON origin.key = raw.pickup_zone_key
    LEFT JOIN {{ ref('zones') }} AS destination ON destination.key = raw.dropoff_zone_key
),

-- Across a clock change, a ride of ten minutes seems to last 70, or -50. TRY is for dates that overflow.
timed AS (
    SELECT
        *,
        CASE
            WHEN duration_s <> 0 OR dropoff_us IS NULL THEN TRY_CAST(duration_s * 1e6 AS BIGINT)
            ELSE TRY(dropoff_us - pickup_us - skipped_us(pickup_us, dropoff_us) + repeated_us(pickup_us, dropoff_us))
        END AS ride_us,
        TRY(pickup_us - requested_us - skipped_us(requested_us, pickup_us)) AS wait_us
    FROM measured
),

-- A ride that was booked ahead has a request long before its pickup, or after it.
demanded AS (
    SELECT
        *,
        if(wait_us BETWEEN 0 AND 3_600_000_000 AND requested_at >= month_start(), requested_at, pickup_at) AS demand_at
    FROM timed
)

SELECT
    source_file,
    source_row,
    trip_id,
    fare,
    pickup_zone_key,
    dropoff_zone_key,
    demand_at AS requested_at,
    pickup_at,
    TRY(make_timestamp(pickup_us + ride_us)) AS dropoff_at,
    CASE WHEN has_pickup_point THEN timed.pickup_lon END AS pickup_lon,
    CASE WHEN has_pickup_point THEN timed.pickup_lat END AS pickup_lat,
    CASE WHEN has_dropoff_point THEN timed.dropoff_lon END AS dropoff_lon,
    CASE WHEN has_dropoff_point THEN timed.dropoff_lat END AS dropoff_lat,
    coalesce(origin_zone, CASE
        WHEN coordinates_are_centroids AND has_pickup_point THEN zone_at(timed.pickup_lon, timed.pickup_lat)
    END) AS pickup_zone,
    coalesce(destination_zone, CASE
        WHEN coordinates_are_centroids AND has_dropoff_point THEN zone_at(timed.dropoff_lon, timed.dropoff_lat)
    END) AS dropoff_zone,
    time_offset_s,
    time_span_s,
    coordinates_are_centroids,
    vehicle_id,
    -- A vehicle comes after the request and by the pickup, which may have been rounded down.
    -- A request at the very pickup stands for none, as in a copy of trips.
    CASE
        WHEN epoch_us(timed.arrived_at)
            BETWEEN if(requested_us <> pickup_us, epoch_us(demand_at), TRY(pickup_us - 3_600_000_000))
            AND TRY(pickup_us + least((time_offset_s::BIGINT + time_span_s) * 1_000_000, ride_us))
            THEN timed.arrived_at
    END AS arrived_at,
    CASE WHEN timed.empty_km BETWEEN 0 AND longest_empty_km() THEN timed.empty_km END AS empty_km,
    CASE
        WHEN fault IS NOT NULL THEN fault
        WHEN coalesce(total_charged, fare) < 0 THEN 'negative_fare'
        WHEN ride_us < 0 THEN 'ends_before_start'
        -- Between two times that are rounded by over a minute, a real ride can seem to take none.
        WHEN ride_us < 60_000_000 AND (time_span_s <= 60 OR duration_s IS NOT NULL) AND (ride_us = 0 OR if(
            has_pickup_point AND has_dropoff_point,
            timed.pickup_lon = timed.dropoff_lon AND timed.pickup_lat = timed.dropoff_lat,
            pickup_zone_key = dropoff_zone_key
        )) THEN 'no_ride'
        WHEN ride_us > 6 * 3_600_000_000 THEN 'too_long'
        WHEN pickup_zone_key IS NULL AND NOT has_pickup_point
            AND coalesce(timed.pickup_lon * timed.pickup_lat, 0) = 0 THEN 'no_pickup_place'
        WHEN dropoff_zone_key IS NULL AND NOT has_dropoff_point
            AND coalesce(timed.dropoff_lon * timed.dropoff_lat, 0) = 0 THEN 'no_dropoff_place'
        WHEN pickup_zone_key IS NULL AND NOT has_pickup_point
            OR dropoff_zone_key IS NULL AND NOT has_dropoff_point THEN 'outside_city'
        WHEN origin_is_served IS NULL AND NOT has_pickup_point
            OR destination_is_served IS NULL AND NOT has_dropoff_point THEN 'unknown_zone'
        WHEN NOT if(has_pickup_point, in_area(timed.pickup_lon, timed.pickup_lat), origin_is_served)
            OR NOT if(has_dropoff_point, in_area(timed.dropoff_lon, timed.dropoff_lat), destination_is_served)
            THEN 'outside_area'
    END AS reason
FROM demanded AS timed
