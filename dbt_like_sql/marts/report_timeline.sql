SELECT scenario, policy, bin_start, sum(requests)::BIGINT AS requests, weighted_avg(mean_wait_s, requests) AS mean_wait_s
FROM {{ ref('simulation_timeline') }}
GROUP BY scenario, policy, bin_start
ORDER BY scenario, policy, bin_start
