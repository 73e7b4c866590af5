-- Closed roads. A closure that is replaced ends, and its successor has a row of its own.

CREATE TABLE closures (
    fleet      TEXT NOT NULL,
    closure    TEXT NOT NULL,
    closed_at  TEXT NOT NULL,
    opened_at  TEXT,
    definition TEXT NOT NULL,
    PRIMARY KEY (fleet, closure, closed_at)
) STRICT;

CREATE INDEX closures_by_opening ON closures (opened_at) WHERE opened_at IS NOT NULL;

CREATE VIEW v_closure_history AS
SELECT fleet, closure,
       definition ->> 'name' AS name,
       closed_at,
       definition ->> 'until' AS until,
       definition -> 'profiles' AS profiles,
       definition -> 'location' AS location,
       definition ->> 'radius' AS radius,
       definition -> 'shape' AS shape,
       opened_at
FROM closures;

CREATE VIEW v_closures AS
SELECT fleet, closure, name, closed_at, until, profiles, location, radius, shape
FROM v_closure_history
WHERE opened_at IS NULL;
