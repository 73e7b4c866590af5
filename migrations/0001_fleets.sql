-- The views at the end are the stable interface; the tables are rallyd's own.
-- Everything here must be readable by SQLite 3.40. Times are RFC 3339 text in UTC.

CREATE TABLE fleets (
    fleet    TEXT PRIMARY KEY,
    state    TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0 -- at least that of every agent whose row has been deleted
) STRICT;

CREATE TABLE events (
    seq         INTEGER PRIMARY KEY AUTOINCREMENT,
    fleet       TEXT NOT NULL,
    sender      TEXT NOT NULL, -- the agent on whose topic it came in; '' for the fleet's topic
    received_at TEXT NOT NULL,
    event_id    TEXT,
    type        TEXT,
    status      TEXT NOT NULL,
    error       TEXT,
    payload     TEXT NOT NULL
) STRICT;

CREATE INDEX events_seen ON events (fleet, sender, event_id)
WHERE event_id IS NOT NULL AND status <> 'rejected';

-- A removed agent keeps its row for the retention, so that its route stays cleared.
CREATE TABLE agents (
    fleet      TEXT NOT NULL,
    agent      TEXT NOT NULL,
    status     TEXT NOT NULL,
    revision   INTEGER NOT NULL,
    stops      INTEGER NOT NULL,
    distance   REAL NOT NULL,
    location   TEXT,
    state      TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (fleet, agent)
) STRICT;

CREATE TABLE tasks (
    fleet      TEXT NOT NULL,
    task       TEXT NOT NULL,
    status     TEXT NOT NULL,
    kind       TEXT NOT NULL,
    priority   INTEGER NOT NULL,
    agent      TEXT,
    how        TEXT,
    slot       INTEGER, -- the stop of that agent whose time applies
    reason     TEXT,
    detail     TEXT,
    closed_at  TEXT,
    proof      TEXT,
    distance   REAL,
    state      TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (fleet, task)
) STRICT;

-- A stop keeps its slot while it stays in the route. Its position and time are in `timetables`.
CREATE TABLE stops (
    fleet  TEXT NOT NULL,
    agent  TEXT NOT NULL,
    slot   INTEGER NOT NULL,
    stop   TEXT NOT NULL,
    action TEXT NOT NULL,
    task   TEXT,
    step   TEXT,
    PRIMARY KEY (fleet, agent, slot)
) STRICT, WITHOUT ROWID;

-- One new stop moves the position and time of all that follow. So these are packed, 200 slots to a
-- page, each as 7 characters of position and 12 of Unix seconds: little to write, and found by offset.
CREATE TABLE timetables (
    fleet   TEXT NOT NULL,
    agent   TEXT NOT NULL,
    page    INTEGER NOT NULL,
    entries BLOB NOT NULL,
    PRIMARY KEY (fleet, agent, page)
) STRICT;

CREATE TABLE assignments (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
    fleet    TEXT NOT NULL,
    task     TEXT NOT NULL,
    agent    TEXT NOT NULL,
    previous TEXT,
    at       TEXT NOT NULL,
    cause    TEXT NOT NULL,
    bids     TEXT NOT NULL
) STRICT;

CREATE INDEX assignments_by_task ON assignments (fleet, task);

CREATE TABLE misses (
    fleet TEXT NOT NULL,
    task  TEXT NOT NULL,
    agent TEXT NOT NULL,
    at    TEXT NOT NULL,
    PRIMARY KEY (fleet, task, agent)
) STRICT, WITHOUT ROWID;

-- Each task that was closed and each agent that was removed, in the order that they are to be forgotten.
CREATE TABLE endings (
    seq   INTEGER PRIMARY KEY,
    fleet TEXT NOT NULL,
    task  TEXT,
    agent TEXT,
    at    TEXT NOT NULL
) STRICT;

CREATE VIEW timed_stops AS
SELECT s.*,
       CAST(substr(t.entries, s.slot % 200 * 19 + 1, 7) AS INTEGER) AS position,
       strftime('%Y-%m-%dT%H:%M:%SZ',
                CAST(substr(t.entries, s.slot % 200 * 19 + 8, 12) AS INTEGER), 'unixepoch') AS eta
FROM stops s
CROSS JOIN timetables t ON t.fleet = s.fleet AND t.agent = s.agent AND t.page = s.slot / 200;

CREATE VIEW timed_tasks AS
SELECT t.*,
       (SELECT eta FROM timed_stops s
        WHERE s.fleet = t.fleet AND s.agent = t.agent AND s.slot = t.slot) AS eta
FROM tasks t;

CREATE VIEW v_tasks AS
SELECT fleet, task, status, agent, priority, eta, reason, detail, kind,
       state ->> 'added_at' AS added_at, closed_at,
       definition ->> 'deadline' AS deadline,
       definition -> 'location' AS location,
       definition -> 'meta' AS meta
FROM timed_tasks;

CREATE VIEW v_agents AS
SELECT fleet, agent, status, stops, distance,
       state ->> 'last_seen' AS last_seen,
       state ->> '$.progress.driven' AS driven,
       location,
       definition -> 'meta' AS meta
FROM agents
WHERE status <> 'removed';

CREATE VIEW v_routes AS
SELECT s.fleet, s.agent, a.revision, s.position, s.action, s.task, s.eta, s.stop
FROM timed_stops s
JOIN agents a ON a.fleet = s.fleet AND a.agent = s.agent;

CREATE VIEW v_coverage AS
SELECT fleet, task, agent, how, status, eta,
       iif(status = 'done', closed_at, NULL) AS covered_at, distance, proof
FROM timed_tasks
WHERE kind = 'cover';

CREATE VIEW v_campaign AS
SELECT fleet, task, agent,
       CASE status WHEN 'done' THEN 'covered' WHEN 'unassigned' THEN 'unassigned' ELSE 'planned' END
           AS outcome,
       coalesce(covered_at, eta) AS at
FROM v_coverage
WHERE status <> 'cancelled'
UNION ALL
SELECT fleet, task, agent, 'missed', at FROM misses;

CREATE VIEW v_assignments AS
SELECT fleet, task, agent, at, cause,
       bids ->> '$[0].relative_distance' AS relative_distance,
       bids ->> '$[0].added_distance' AS added_distance,
       previous, bids, seq
FROM assignments;

CREATE VIEW v_events AS
SELECT fleet, seq, received_at, event_id, type, status, error, payload,
       nullif(sender, '') AS sender
FROM events;
