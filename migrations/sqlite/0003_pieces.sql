-- A value is copied several times on its way, and can have 1 GB at most. So a row of 'files' has
-- only the start of a large file, and the rest is here. Files from before are whole in their row.
CREATE TABLE pieces (
    job     TEXT NOT NULL,
    kind    TEXT NOT NULL,
    -- The bytes of the file before this piece.
    start   BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job, kind, start),
    FOREIGN KEY (job, kind) REFERENCES files (job, kind) ON DELETE CASCADE
);
