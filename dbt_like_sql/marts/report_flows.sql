SELECT policy, from_area, to_area, sum(moves)::BIGINT AS moves, sum(driven_km) AS driven_km
FROM {{ ref('simulation_flows') }}
GROUP BY policy, from_area, to_area
ORDER BY policy, from_area, to_area
