-- The tables of the SQLite migration 0004, which says what the columns mean.

ALTER TABLE jobs ADD COLUMN owner TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN memory BIGINT NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN trial_stage BIGINT NOT NULL DEFAULT 0;

DROP INDEX jobs_by_key;
DROP INDEX jobs_in_turn;
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_in_turn ON jobs (owner, priority DESC, id) WHERE state = 'queued';
CREATE INDEX jobs_by_owner ON jobs (owner, id) WHERE owner <> '';

CREATE TABLE owners (
    name       TEXT COLLATE "C" PRIMARY KEY,
    turn       BIGINT NOT NULL DEFAULT 0,
    trial_turn BIGINT NOT NULL DEFAULT 0
);
INSERT INTO owners (name) VALUES ('');

CREATE TABLE workers (
    id           TEXT PRIMARY KEY,
    slots        BIGINT NOT NULL,
    memory_limit BIGINT NOT NULL,
    memory_used  BIGINT NOT NULL,
    alive_until  BIGINT NOT NULL
);

CREATE TABLE tallies (
    name   TEXT PRIMARY KEY,
    amount DOUBLE PRECISION NOT NULL
);

CREATE TABLE tails (
    id         TEXT PRIMARY KEY,
    bytes      BIGINT NOT NULL,
    keep_until BIGINT NOT NULL
);
CREATE TABLE tail_pieces (
    tail    TEXT NOT NULL REFERENCES tails (id),
    start   BIGINT NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (tail, start)
);
ALTER TABLE tail_pieces ALTER COLUMN content SET STORAGE EXTERNAL;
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
