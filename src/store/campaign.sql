-- Fleet $1's cover tasks by agent and by the time format $2. A task with parts counts by its shares.
WITH open AS MATERIALIZED (
    SELECT c.agent, c.eta, c.share AS proven,
           CASE WHEN t.planned_share > 0 THEN max(t.planned_share, c.share)
                WHEN c.status = 'unassigned' THEN c.share
                ELSE 1 END AS reachable,
           -- What is left of such a task may be in several routes, at many times.
           EXISTS (SELECT 1 FROM parts p WHERE p.fleet = $1 AND p.task = c.task) AS has_parts
    FROM v_coverage c JOIN tasks t USING (fleet, task)
    WHERE c.fleet = $1 AND t.closed_at IS NULL
),
shares (agent, at, outcome, share) AS (
    SELECT agent, at, 'covered', share FROM v_exposures WHERE fleet = $1
    UNION ALL
    SELECT agent, at, 'missed', 1 FROM misses WHERE fleet = $1
    UNION ALL
    SELECT iif(has_parts, NULL, agent), iif(has_parts, NULL, eta), 'planned', reachable - proven FROM open
    UNION ALL
    SELECT NULL, NULL, 'unassigned', 1 - reachable FROM open
)
SELECT agent, strftime($2, at) AS period,
       total(share) FILTER (WHERE outcome = 'covered') AS covered,
       total(share) FILTER (WHERE outcome = 'planned') AS planned,
       total(share) FILTER (WHERE outcome = 'missed') AS missed,
       total(share) FILTER (WHERE outcome = 'unassigned') AS unassigned
FROM shares WHERE share > 1e-9
GROUP BY agent, period ORDER BY agent NULLS LAST, period;
