-- Every time is read from here, in milliseconds since 1970: leases then need no agreement between
-- the workers' clocks, and queries need no function that only one database has.
CREATE VIEW clock AS SELECT CAST(unixepoch('subsec') * 1000 AS INTEGER) AS millis;

CREATE TABLE jobs (
    -- A version 7 UUID, so the order of ids is the order of submission.
    id               TEXT PRIMARY KEY NOT NULL,
    state            TEXT NOT NULL DEFAULT 'queued',
    label            TEXT,
    priority         BIGINT NOT NULL,
    -- JSON, as the API shows it.
    options          TEXT NOT NULL,
    -- Raised by every claim. A worker writes only while this is still its own number.
    attempts         BIGINT NOT NULL DEFAULT 0,
    -- The attempts whose worker died; an orderly shutdown is not held against a job.
    lost_attempts    BIGINT NOT NULL DEFAULT 0,
    lease_until      BIGINT,
    cancel_requested BOOLEAN NOT NULL DEFAULT FALSE,
    -- How much of the time limit is used up, as of the last heartbeat.
    seconds_spent    DOUBLE PRECISION NOT NULL DEFAULT 0,
    -- JSON: the best result so far without its trees, which are the file 'routing'.
    result           TEXT,
    error            TEXT,
    created_at       BIGINT NOT NULL,
    started_at       BIGINT,
    finished_at      BIGINT
);

CREATE INDEX jobs_in_turn ON jobs (priority DESC, id) WHERE state = 'queued';
CREATE INDEX jobs_by_state ON jobs (state, id);
CREATE INDEX jobs_by_label ON jobs (label, id) WHERE label IS NOT NULL;

-- What is large lives here, so that a poll or a heartbeat never touches it.
CREATE TABLE files (
    job     TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    -- 'instance', 'warm_start' or 'routing'
    kind    TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job, kind)
);

CREATE TABLE events (
    job    TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    -- From 1 within each job, without gaps.
    number BIGINT NOT NULL,
    kind   TEXT NOT NULL,
    data   TEXT NOT NULL,
    PRIMARY KEY (job, number)
) WITHOUT ROWID;
