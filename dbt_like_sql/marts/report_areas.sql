SELECT policy, area, sum(requests)::BIGINT AS requests, weighted_avg(mean_wait_s, requests) AS mean_wait_s
FROM {{ ref('simulation_areas') }}
GROUP BY policy, area
ORDER BY policy, area
