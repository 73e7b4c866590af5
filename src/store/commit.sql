-- One step of fleet $1. Each other parameter but $13 is a JSON array of rows, so a step of any size
-- is one round trip. An upsert from a SELECT needs its WHERE, to be parsed as one.
BEGIN IMMEDIATE;

INSERT INTO fleets (fleet, state, removed_at)
SELECT $1, value ->> 'state', value ->> 'removed_at' FROM json_each($2) WHERE true
ON CONFLICT DO UPDATE SET state = excluded.state, removed_at = excluded.removed_at;

UPDATE fleets SET searching = $13 WHERE $13 IS NOT NULL AND fleet = $1;

INSERT INTO events (fleet, sender, received_at, event_id, type, status, error, payload,
                    sent_by, via, client, task, agent)
SELECT $1, coalesce(value ->> 'sender', ''), value ->> 'received_at', value ->> 'event_id',
       value ->> 'kind', value ->> 'status', value ->> 'error', value ->> 'payload',
       value ->> '$.origin.name', value ->> '$.origin.via', value ->> '$.origin.client',
       value ->> 'task', value ->> 'agent'
FROM jsonb_each($3);

INSERT INTO agents (fleet, agent, status, revision, stops, distance, location, state, definition)
SELECT $1, value ->> '$.definition.id', value ->> 'status', value ->> 'revision', value ->> 'stops',
       value ->> 'distance', value ->> 'location', value ->> 'state', value ->> 'definition'
FROM jsonb_each($4) WHERE true
ON CONFLICT DO UPDATE SET
    status = excluded.status, revision = max(revision, excluded.revision), stops = excluded.stops,
    distance = excluded.distance, location = excluded.location, state = excluded.state,
    definition = excluded.definition;

INSERT INTO tasks (fleet, task, status, kind, priority, agent, how, slot, reason, detail,
                   planned_share, closed_at, proof, distance, state, definition)
SELECT $1, value ->> '$.definition.id', value ->> 'status',
       coalesce(value ->> '$.definition.kind', 'visit'),
       coalesce(value ->> '$.definition.priority', 0),
       value ->> '$.placement.agent', value ->> '$.placement.how', value ->> '$.placement.slot',
       value ->> '$.unassigned.reason', value ->> '$.unassigned.detail',
       coalesce(value ->> '$.unassigned.share', 0),
       value ->> 'closed_at', value ->> '$.proof.source', value ->> '$.proof.distance',
       value ->> 'state', value ->> 'definition'
FROM jsonb_each($5) WHERE true
ON CONFLICT DO UPDATE SET
    status = excluded.status, kind = excluded.kind, priority = excluded.priority,
    agent = excluded.agent, how = excluded.how, slot = excluded.slot, reason = excluded.reason,
    detail = excluded.detail, planned_share = excluded.planned_share, closed_at = excluded.closed_at,
    proof = excluded.proof, distance = excluded.distance,
    state = excluded.state, definition = excluded.definition;

INSERT INTO endings (fleet, task, agent, at)
SELECT $1, value ->> 'task', value ->> 'agent', value ->> 'at' FROM jsonb_each($12);

DELETE FROM stops
WHERE (fleet, agent, slot) IN (SELECT s.fleet, s.agent, s.slot FROM jsonb_each($6) CROSS JOIN stops s
                               WHERE s.fleet = $1 AND s.agent = value ->> 0 AND s.slot = value ->> 1);

INSERT OR REPLACE INTO stops (fleet, agent, slot, stop, action, task, step)
SELECT $1, value ->> 'agent', value ->> 'slot', value ->> 'stop', value ->> 'action',
       value ->> 'task', value ->> 'step'
FROM jsonb_each($7);

INSERT INTO timetables (fleet, agent, page, entries)
SELECT $1, value ->> 0, value ->> 1, CAST(value ->> 2 AS BLOB) FROM jsonb_each($8) WHERE true
ON CONFLICT DO UPDATE SET entries = excluded.entries;

DELETE FROM timetables
WHERE rowid IN (SELECT t.rowid FROM jsonb_each($9) CROSS JOIN timetables t
                WHERE t.fleet = $1 AND t.agent = value ->> 0 AND t.page >= value ->> 1);

INSERT INTO assignments (fleet, task, agent, previous, at, cause, bids)
SELECT $1, value ->> 'task', value ->> 'agent', value ->> 'from', value ->> 'at',
       value ->> 'cause', value ->> 'bids'
FROM jsonb_each($10);

INSERT INTO moves (fleet, task, at, previous, agent, why, detail, eta, sooner, event, gain)
SELECT $1, value ->> 'task', value ->> 'at', value ->> 'previous', value ->> 'agent',
       value ->> 'why', value ->> 'detail', value ->> 'eta', value ->> 'sooner',
       value ->> 'trigger', value ->> 'gain'
FROM jsonb_each($20);

INSERT OR IGNORE INTO misses (fleet, task, agent, at)
SELECT $1, value ->> 'task', value ->> 'agent', value ->> 'at' FROM jsonb_each($11);

INSERT OR REPLACE INTO alerts (fleet, kind, subject, raised_at, cleared_at, task, agent, detail)
SELECT $1, value ->> '$.alert.kind', value ->> 'subject', value ->> '$.alert.raised_at',
       value ->> 'cleared_at', value ->> '$.alert.task', value ->> '$.alert.agent',
       value ->> '$.alert.detail'
FROM jsonb_each($14);

INSERT OR REPLACE INTO closures (fleet, closure, closed_at, opened_at, definition)
SELECT $1, value ->> '$.definition.id', value ->> 'closed_at', value ->> 'opened_at',
       value ->> 'definition'
FROM jsonb_each($15);

DELETE FROM parts WHERE fleet = $1 AND task IN (SELECT value FROM json_each($16));

INSERT OR REPLACE INTO parts (fleet, task, part, record)
SELECT $1, value ->> 'task', value ->> 'part', value ->> 'record' FROM jsonb_each($17);

DELETE FROM tracks
WHERE (unix, fleet, agent) IN (SELECT t.unix, t.fleet, t.agent FROM jsonb_each($18) CROSS JOIN tracks t
                               WHERE t.unix = value ->> 1 AND t.fleet = $1 AND t.agent = value ->> 0);

INSERT OR IGNORE INTO tracks (unix, fleet, agent, joined, lat, lon, x, y)
SELECT value ->> 'unix', $1, value ->> 'agent', value ->> 'joined', value ->> '$.location.lat',
       value ->> '$.location.lon', value ->> '$.location.x', value ->> '$.location.y'
FROM jsonb_each($19);

COMMIT;
