-- The parts of shapes with their proof, and the agents' tracks.

-- A task with a shape or with exposures is proven part by part.
CREATE TABLE parts (
    fleet  TEXT NOT NULL,
    task   TEXT NOT NULL,
    part   INTEGER NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (fleet, task, part)
) STRICT;
