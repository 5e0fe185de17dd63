-- The user's name. Jobs from a token, or from a server without any, have the empty one.
ALTER TABLE jobs ADD COLUMN owner TEXT NOT NULL DEFAULT '';
-- The bytes that a worker must have free to start the job.
ALTER TABLE jobs ADD COLUMN memory BIGINT NOT NULL DEFAULT 0;
-- Twice the trials that the job has had while queued, and one more during a trial.
ALTER TABLE jobs ADD COLUMN trial_stage BIGINT NOT NULL DEFAULT 0;

DROP INDEX jobs_by_key;
DROP INDEX jobs_in_turn;
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_in_turn ON jobs (owner, priority DESC, id) WHERE state = 'queued';
CREATE INDEX jobs_by_owner ON jobs (owner, id) WHERE owner <> '';

-- Whoever has ever submitted. The lowest turn is next, for a worker and for a trial.
CREATE TABLE owners (
    name       TEXT PRIMARY KEY NOT NULL,
    turn       BIGINT NOT NULL DEFAULT 0,
    trial_turn BIGINT NOT NULL DEFAULT 0
);
INSERT INTO owners (name) VALUES ('');

-- One row for each process that solves jobs.
CREATE TABLE workers (
    id           TEXT PRIMARY KEY NOT NULL,
    slots        BIGINT NOT NULL,
    memory_limit BIGINT NOT NULL,
    memory_used  BIGINT NOT NULL,
    alive_until  BIGINT NOT NULL
);

-- Counters for the metrics, which outlive the jobs.
CREATE TABLE tallies (
    name   TEXT PRIMARY KEY NOT NULL,
    amount DOUBLE PRECISION NOT NULL
);

-- What follows the start of a large file. It is written before its row of 'files' and deleted after
-- it, one piece at a time, so that no other write waits for long.
CREATE TABLE tails (
    id         TEXT PRIMARY KEY NOT NULL,
    bytes      BIGINT NOT NULL,
    -- Until then it stays even if no file has it: it is still being written, or read.
    keep_until BIGINT NOT NULL
);
CREATE TABLE tail_pieces (
    tail    TEXT NOT NULL REFERENCES tails (id),
    -- The bytes of the file before this piece.
    start   BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (tail, start)
);
ALTER TABLE files ADD COLUMN tail TEXT;

INSERT INTO tails SELECT job || '/' || kind, SUM(length(content)), 0 FROM pieces GROUP BY job, kind;
INSERT INTO tail_pieces SELECT job || '/' || kind, start, content FROM pieces;
UPDATE files SET tail = job || '/' || kind WHERE job || '/' || kind IN (SELECT id FROM tails);
DROP TABLE pieces;
CREATE INDEX files_by_tail ON files (tail) WHERE tail IS NOT NULL;

-- A job from before the estimates needs at least the size of its instance.
UPDATE jobs SET memory = COALESCE((
    SELECT length(content) + COALESCE(bytes, 0) FROM files LEFT JOIN tails ON tails.id = tail
    WHERE job = jobs.id AND kind = 'instance'), 0)
WHERE state IN ('queued', 'running');
