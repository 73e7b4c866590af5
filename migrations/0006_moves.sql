-- Who sent each event, why tasks changed agent, and how long each waited.

ALTER TABLE events ADD COLUMN sent_by TEXT;
ALTER TABLE events ADD COLUMN via TEXT;
ALTER TABLE events ADD COLUMN client TEXT;
ALTER TABLE events ADD COLUMN task TEXT;
ALTER TABLE events ADD COLUMN agent TEXT;

DROP VIEW v_events;
CREATE VIEW v_events AS
SELECT fleet, seq, received_at, event_id, type, status, error, payload,
       nullif(sender, '') AS sender, sent_by, via, client, task, agent
FROM events;

CREATE TABLE moves (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
    fleet    TEXT NOT NULL,
    task     TEXT NOT NULL,
    at       TEXT NOT NULL,
    previous TEXT NOT NULL,
    agent    TEXT,
    why      TEXT NOT NULL,
    detail   TEXT NOT NULL,
    eta      TEXT,
    sooner   REAL,
    event    TEXT, -- as JSON: the event that set it off
    gain     TEXT  -- as JSON
) STRICT;

CREATE INDEX moves_by_task ON moves (fleet, task);

CREATE VIEW v_moves AS
SELECT fleet, seq, at, task, previous, agent, why, detail, eta, sooner,
       coalesce(event ->> 'kind', 'time') AS "trigger",
       event ->> 'task' AS trigger_task,
       event ->> 'agent' AS trigger_agent,
       event ->> 'at' AS trigger_at,
       event ->> 'sent_by' AS sent_by,
       round(gain ->> 'waiting') AS wait_saved,
       round(gain ->> 'lateness') AS lateness_saved,
       round(gain ->> 'distance', 1) AS distance_saved,
       gain ->> '$.helped[0]' AS helped,
       round(gain ->> '$.helped[1]') AS helped_sooner
FROM moves;

DROP VIEW v_agents;
CREATE VIEW v_agents AS
SELECT fleet, agent, status, stops, distance,
       state ->> 'last_seen' AS last_seen,
       state ->> '$.progress.driven' AS driven,
       location,
       definition -> 'meta' AS meta,
       definition ->> 'name' AS name,
       coalesce(definition ->> 'off_duty', 0) AS off_duty
FROM agents
WHERE status <> 'removed';

-- Earlier versions did not keep a task's start, but did keep how long it took.
CREATE VIEW called_tasks AS
SELECT t.*,
       coalesce(state ->> 'called_at', state ->> 'added_at') AS called_at,
       coalesce(state ->> 'started_at',
                strftime('%Y-%m-%dT%H:%M:%fZ', closed_at, -(state ->> 'took') || ' seconds'))
           AS started_at
FROM timed_tasks t;

DROP VIEW v_tasks;
CREATE VIEW v_tasks AS
SELECT fleet, task, status, agent, priority, eta, reason, detail, kind,
       state ->> 'added_at' AS added_at, closed_at,
       definition ->> 'deadline' AS deadline,
       definition -> 'location' AS location,
       definition -> 'meta' AS meta,
       state ->> '$.remarks[#-1].note' AS note,
       state -> 'remarks' AS remarks,
       definition -> 'shape' AS shape,
       definition ->> 'name' AS name,
       started_at, called_at,
       max(0, unixepoch(coalesce(started_at, iif(status = 'done', closed_at, NULL))) - max(
           unixepoch(called_at),
           coalesce(unixepoch(definition ->> 'not_before'),
                    (SELECT min(coalesce(unixepoch(value ->> 'not_before'), 0))
                     FROM json_each(definition, '$.windows')
                     WHERE unixepoch(value ->> 'not_after') < unixepoch(called_at) IS NOT true),
                    0))) AS response
FROM called_tasks;
