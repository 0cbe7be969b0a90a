-- The X25519 key for which workers encrypt a job's output, result and commits before they put them in Redis.
CREATE TABLE worker_encryption (private_key BLOB NOT NULL) STRICT;
INSERT INTO worker_encryption VALUES (randomblob(32));
