SELECT * EXCLUDE (timeline, areas, flows, notes)
FROM {{ ref('simulation_runs') }}
