SELECT policy, note, sum(occurrences)::BIGINT AS occurrences
FROM {{ ref('simulation_notes') }}
GROUP BY policy, note
ORDER BY policy, note
