SELECT scenario, seed, policy, unnest(timeline, recursive := true)
FROM {{ ref('simulation_runs') }}
