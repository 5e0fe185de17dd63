-- The tables of the SQLite migrations up to 0002, which say what the columns mean.

CREATE VIEW clock AS SELECT CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT) AS millis;

CREATE TABLE jobs (
    -- Ids must sort by their bytes, whatever the database's language.
    id               TEXT COLLATE "C" PRIMARY KEY,
    state            TEXT NOT NULL DEFAULT 'queued',
    label            TEXT,
    priority         BIGINT NOT NULL,
    options          TEXT NOT NULL,
    attempts         BIGINT NOT NULL DEFAULT 0,
    lost_attempts    BIGINT NOT NULL DEFAULT 0,
    lease_until      BIGINT,
    cancel_requested BOOLEAN NOT NULL DEFAULT FALSE,
    seconds_spent    DOUBLE PRECISION NOT NULL DEFAULT 0,
    result           TEXT,
    error            TEXT,
    created_at       BIGINT NOT NULL,
    started_at       BIGINT,
    finished_at      BIGINT,
    explanation      TEXT,
    proven           TEXT,
    idempotency_key  TEXT,
    fingerprint      TEXT,
    webhook          TEXT,
    webhook_state    TEXT NOT NULL DEFAULT 'pending',
    webhook_tries    BIGINT NOT NULL DEFAULT 0,
    webhook_due      BIGINT
);

CREATE INDEX jobs_in_turn ON jobs (priority DESC, id) WHERE state = 'queued';
CREATE INDEX jobs_by_state ON jobs (state, id);
CREATE INDEX jobs_by_label ON jobs (label, id) WHERE label IS NOT NULL;
CREATE UNIQUE INDEX jobs_by_key ON jobs (idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_to_announce ON jobs (webhook_due) WHERE webhook_due IS NOT NULL;
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;

CREATE TABLE files (
    job     TEXT COLLATE "C" NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    kind    TEXT NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (job, kind)
);
-- Compressing a chip's files would take longer than writing them.
ALTER TABLE files ALTER COLUMN content SET STORAGE EXTERNAL;

CREATE TABLE events (
    job    TEXT COLLATE "C" NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    number BIGINT NOT NULL,
    kind   TEXT NOT NULL,
    data   TEXT NOT NULL,
    PRIMARY KEY (job, number)
);

-- Wakes the other processes at the commit. A heartbeat writes none of these columns.
CREATE FUNCTION job_changed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        PERFORM pg_notify('steinerpack', OLD.id || ' deleted');
    ELSE
        PERFORM pg_notify('steinerpack', NEW.id || ' ' || NEW.state);
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER job_changed AFTER INSERT OR DELETE OR UPDATE OF state, result, cancel_requested
    ON jobs FOR EACH ROW EXECUTE FUNCTION job_changed();
