-- The parts of shapes with their proof, and the agents' tracks.

-- A task with a shape or with exposures is proven part by part.
CREATE TABLE parts (
    fleet  TEXT NOT NULL,
    task   TEXT NOT NULL,
    part   INTEGER NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (fleet, task, part)
) STRICT;

-- Of a task that is only partly planned: the share that is planned all the same.
ALTER TABLE tasks ADD COLUMN planned_share REAL NOT NULL DEFAULT 0;

-- In the order of time, so that all agents' new points share a few pages, and the oldest go together.
CREATE TABLE tracks (
    unix   REAL NOT NULL,
    fleet  TEXT NOT NULL,
    agent  TEXT NOT NULL,
    joined INTEGER NOT NULL,
    lat    REAL,
    lon    REAL,
    x      REAL,
    y      REAL,
    PRIMARY KEY (unix, fleet, agent)
) STRICT, WITHOUT ROWID;

CREATE VIEW v_tracks AS
SELECT fleet, agent, strftime('%Y-%m-%dT%H:%M:%fZ', unix, 'unixepoch') AS at, unix,
       lat, lon, x, y, joined
FROM tracks;

DROP VIEW v_tasks;
CREATE VIEW v_tasks AS
SELECT fleet, task, status, agent, priority, eta, reason, detail, kind,
       state ->> 'added_at' AS added_at, closed_at,
       definition ->> 'deadline' AS deadline,
       definition -> 'location' AS location,
       definition -> 'meta' AS meta,
       state ->> '$.remarks[#-1].note' AS note,
       state -> 'remarks' AS remarks,
       definition -> 'shape' AS shape
FROM timed_tasks;

-- The LIMIT keeps the subquery apart, so that a long definition is read once and not for each part.
CREATE VIEW v_exposures AS
SELECT t.fleet, t.task, e.value ->> 'agent' AS agent, e.value ->> 'at' AS at,
       iif(e.value ->> 'by_track', 'track', 'report') AS proof,
       (e.value ->> 'share') / t.count AS share,
       (e.value ->> 'share') / t.count * t.value AS audience
FROM (SELECT fleet, task, definition ->> 'value' AS value,
             coalesce(definition ->> '$.exposures.count', 1) * 1.0 AS count
      FROM tasks WHERE (fleet, task) IN (SELECT fleet, task FROM parts) LIMIT -1) t
CROSS JOIN parts p ON p.fleet = t.fleet AND p.task = t.task
CROSS JOIN json_each(p.record, '$.exposures') e
UNION ALL
SELECT fleet, task, agent, closed_at, proof, 1.0, definition ->> 'value'
FROM tasks t
WHERE kind = 'cover' AND status = 'done'
  AND NOT EXISTS (SELECT 1 FROM parts p WHERE p.fleet = t.fleet AND p.task = t.task);

DROP VIEW v_campaign;
DROP VIEW v_coverage;
CREATE VIEW v_coverage AS
SELECT fleet, task, agent, how, status, eta,
       iif(status = 'done', closed_at, NULL) AS covered_at, distance, proof,
       CASE WHEN EXISTS (SELECT 1 FROM parts p WHERE p.fleet = t.fleet AND p.task = t.task)
            THEN min(1.0, round((SELECT total(e.value ->> 'share')
                                 FROM parts p, json_each(p.record, '$.exposures') e
                                 WHERE p.fleet = t.fleet AND p.task = t.task)
                                / coalesce(definition ->> '$.exposures.count', 1), 9))
            ELSE iif(status = 'done', 1.0, 0.0) END AS share
FROM timed_tasks t
WHERE kind = 'cover';

CREATE VIEW v_campaign AS
SELECT fleet, task, agent,
       CASE status WHEN 'done' THEN 'covered' WHEN 'unassigned' THEN 'unassigned' ELSE 'planned' END
           AS outcome,
       coalesce(covered_at, eta) AS at, share
FROM v_coverage
WHERE status <> 'cancelled'
UNION ALL
SELECT fleet, task, agent, 'missed', at, NULL FROM misses;
