SELECT scenario, seed, policy, unnest(flows, recursive := true)
FROM {{ ref('simulation_runs') }}
