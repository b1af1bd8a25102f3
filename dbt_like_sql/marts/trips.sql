-- One row is a kept trip.
SELECT
    requested_at,
    pickup_at,
    dropoff_at,
    pickup_lon,
    pickup_lat,
    dropoff_lon,
    dropoff_lat,
    pickup_zone,
    dropoff_zone,
    time_offset_s,
    time_span_s,
    coordinates_are_centroids,
    source_file,
    vehicle_id,
    arrived_at,
    empty_km
FROM {{ ref('stg_judged_trips') }} AS judged
ANTI JOIN {{ ref('stg_repeated_trips') }} AS repeated USING (source_file, source_row)
WHERE judged.reason IS NULL
