SELECT scenario, seed, policy, unnest(notes, recursive := true)
FROM {{ ref('simulation_runs') }}
