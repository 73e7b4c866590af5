-- Forgets what was recorded before $1 (Unix seconds), among the events $2 to $3 and the endings $4 to $5,
-- up to $6 cleared alerts and as many closures that have ended, and up to $7 points of tracks.
BEGIN IMMEDIATE;

DELETE FROM events WHERE seq BETWEEN $2 AND $3 AND unixepoch(received_at) < $1;

-- An id that has been used again since has a row with another time, or none.
DELETE FROM tasks WHERE rowid IN (
    SELECT t.rowid FROM endings e CROSS JOIN tasks t ON t.fleet = e.fleet AND t.task = e.task
    WHERE e.seq BETWEEN $4 AND $5 AND unixepoch(e.at) < $1 AND t.state ->> 'ended_at' = e.at);

DELETE FROM parts
WHERE (fleet, task) IN (SELECT fleet, task FROM endings e WHERE seq BETWEEN $4 AND $5
                          AND NOT EXISTS (SELECT 1 FROM tasks t WHERE t.fleet = e.fleet AND t.task = e.task));

-- The past of a task that is gone, and that of an earlier task of the same id.
DELETE FROM assignments
WHERE (fleet, task) IN (SELECT fleet, task FROM endings WHERE seq BETWEEN $4 AND $5)
  AND NOT EXISTS (SELECT 1 FROM tasks t WHERE t.fleet = assignments.fleet AND t.task = assignments.task
                    AND unixepoch(at) >= min($1, unixepoch(t.state ->> 'added_at')));

DELETE FROM moves
WHERE (fleet, task) IN (SELECT fleet, task FROM endings WHERE seq BETWEEN $4 AND $5)
  AND NOT EXISTS (SELECT 1 FROM tasks t WHERE t.fleet = moves.fleet AND t.task = moves.task
                    AND unixepoch(at) >= min($1, unixepoch(t.state ->> 'added_at')));

DELETE FROM misses
WHERE (fleet, task) IN (SELECT fleet, task FROM endings WHERE seq BETWEEN $4 AND $5)
  AND NOT EXISTS (SELECT 1 FROM tasks t WHERE t.fleet = misses.fleet AND t.task = misses.task
                    AND unixepoch(at) >= min($1, unixepoch(t.state ->> 'added_at')));

UPDATE fleets SET revision = max(fleets.revision, gone.revision)
FROM (SELECT a.fleet, max(a.revision) AS revision
      FROM endings e CROSS JOIN agents a ON a.fleet = e.fleet AND a.agent = e.agent
      WHERE e.seq BETWEEN $4 AND $5 GROUP BY a.fleet) AS gone
WHERE fleets.fleet = gone.fleet;

DELETE FROM agents WHERE rowid IN (
    SELECT a.rowid FROM endings e CROSS JOIN agents a ON a.fleet = e.fleet AND a.agent = e.agent
    WHERE e.seq BETWEEN $4 AND $5 AND unixepoch(e.at) < $1
      AND a.status = 'removed' AND a.state ->> 'last_seen' = e.at);

DELETE FROM endings WHERE seq BETWEEN $4 AND $5 AND unixepoch(at) < $1;

DELETE FROM alerts WHERE (fleet, kind, subject, raised_at) IN (
    SELECT fleet, kind, subject, raised_at FROM alerts
    WHERE cleared_at < strftime('%Y-%m-%dT%H:%M:%S', $1, 'unixepoch') LIMIT $6);

DELETE FROM closures WHERE rowid IN (
    SELECT rowid FROM closures
    WHERE opened_at < strftime('%Y-%m-%dT%H:%M:%S', $1, 'unixepoch') LIMIT $6);

DELETE FROM tracks
WHERE unix <= (SELECT max(unix) FROM (SELECT unix FROM tracks WHERE unix < $1 ORDER BY unix LIMIT $7));

DELETE FROM fleets
WHERE unixepoch(removed_at) < $1 AND NOT EXISTS (SELECT 1 FROM agents WHERE fleet = fleets.fleet);

COMMIT;
