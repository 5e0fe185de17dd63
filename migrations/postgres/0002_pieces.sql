-- The table of the SQLite migration 0003.

CREATE TABLE pieces (
    job     TEXT COLLATE "C" NOT NULL,
    kind    TEXT NOT NULL,
    start   BIGINT NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (job, kind, start),
    FOREIGN KEY (job, kind) REFERENCES files (job, kind) ON DELETE CASCADE
);
ALTER TABLE pieces ALTER COLUMN content SET STORAGE EXTERNAL;
