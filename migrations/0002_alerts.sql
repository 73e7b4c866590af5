-- Alerts, the crews' own words, and fleets that have been removed.

-- A fleet's state holds its standby demand, which is too large to write each time that the search wakes.
ALTER TABLE fleets ADD COLUMN searching INTEGER NOT NULL DEFAULT 0;
UPDATE fleets SET searching = coalesce(state ->> 'searching', 0);

-- A removed fleet keeps its row for the retention, so that its topics stay cleared.
ALTER TABLE fleets ADD COLUMN removed_at TEXT;

CREATE TABLE alerts (
    fleet      TEXT NOT NULL,
    kind       TEXT NOT NULL,
    subject    TEXT NOT NULL, -- as JSON: the task or the agent that has at most one open alert of this kind
    raised_at  TEXT NOT NULL,
    cleared_at TEXT,
    task       TEXT,
    agent      TEXT,
    detail     TEXT NOT NULL,
    PRIMARY KEY (fleet, kind, subject, raised_at)
) STRICT, WITHOUT ROWID;

CREATE INDEX alerts_by_clearing ON alerts (cleared_at) WHERE cleared_at IS NOT NULL;

CREATE VIEW v_alerts AS
SELECT fleet, kind, task, agent, raised_at, cleared_at, detail
FROM alerts;

DROP VIEW v_tasks;
CREATE VIEW v_tasks AS
SELECT fleet, task, status, agent, priority, eta, reason, detail, kind,
       state ->> 'added_at' AS added_at, closed_at,
       definition ->> 'deadline' AS deadline,
       definition -> 'location' AS location,
       definition -> 'meta' AS meta,
       state ->> '$.remarks[#-1].note' AS note,
       state -> 'remarks' AS remarks
FROM timed_tasks;
