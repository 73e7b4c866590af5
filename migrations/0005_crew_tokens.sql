-- The tokens that dispatchers have handed to crews. A revoked one is deleted.

CREATE TABLE crew_tokens (
    token     TEXT PRIMARY KEY,
    -- SHA-256 of the secret, which is kept nowhere.
    hash      BLOB NOT NULL UNIQUE,
    fleet     TEXT NOT NULL,
    agent     TEXT NOT NULL,
    issued_at TEXT NOT NULL,
    issued_by TEXT
) STRICT;

CREATE VIEW v_crew_tokens AS
SELECT fleet, agent, token, issued_at, issued_by FROM crew_tokens;
