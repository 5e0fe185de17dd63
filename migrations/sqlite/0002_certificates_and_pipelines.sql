-- JSON: the bottleneck and the fullest resources. Null unless it describes the stored result.
ALTER TABLE jobs ADD COLUMN explanation TEXT;
-- JSON: the bounds that the file 'certificate' proves.
ALTER TABLE jobs ADD COLUMN proven TEXT;

ALTER TABLE jobs ADD COLUMN idempotency_key TEXT;
-- A hash of the request that brought the key.
ALTER TABLE jobs ADD COLUMN fingerprint TEXT;

ALTER TABLE jobs ADD COLUMN webhook TEXT;
ALTER TABLE jobs ADD COLUMN webhook_state TEXT NOT NULL DEFAULT 'pending';
ALTER TABLE jobs ADD COLUMN webhook_tries BIGINT NOT NULL DEFAULT 0;
-- When to call it next. Set in the transaction that ends the job, so that no call is lost.
ALTER TABLE jobs ADD COLUMN webhook_due BIGINT;

CREATE UNIQUE INDEX jobs_by_key ON jobs (idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_to_announce ON jobs (webhook_due) WHERE webhook_due IS NOT NULL;
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;
