-- One row is a file and a reason, with the number of the month's rows that were left out of trips for it.
WITH rejected AS (
    SELECT source_file, reason FROM {{ ref('stg_judged_trips') }} WHERE reason IS NOT NULL
    UNION ALL
    SELECT source_file, reason FROM {{ ref('stg_repeated_trips') }}
)

SELECT strftime(month_start(), '%Y-%m') AS month, source_file, reason, count(*) AS "rows"
FROM rejected
GROUP BY ALL
ORDER BY ALL
