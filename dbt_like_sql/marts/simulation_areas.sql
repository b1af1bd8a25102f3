SELECT scenario, seed, policy, unnest(areas, recursive := true)
FROM {{ ref('simulation_runs') }}
