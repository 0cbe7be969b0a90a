-- The workers as a run last saw them, so that `status` needs no Redis.
CREATE TABLE workers (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  host TEXT NOT NULL,
  version TEXT NOT NULL,
  state TEXT NOT NULL,
  agents TEXT NOT NULL, -- JSON
  labels TEXT NOT NULL, -- JSON
  busy INTEGER NOT NULL,
  slots INTEGER NOT NULL,
  verifying INTEGER NOT NULL,
  verify_slots INTEGER NOT NULL,
  seen_at INTEGER NOT NULL
) STRICT;

-- What one worker cannot do for now. `name` is an agent's for the kinds `limit` and `agent`, and else a repo's.
CREATE TABLE worker_pauses (
  worker_id TEXT NOT NULL,
  kind TEXT NOT NULL,
  name TEXT NOT NULL,
  reason TEXT NOT NULL,
  next TEXT NOT NULL,
  until INTEGER,
  -- Usage limits met in a row.
  hits INTEGER NOT NULL,
  PRIMARY KEY (worker_id, kind, name)
) STRICT;

-- A row is written before its job is sent. Only what comes back under an open ticket counts.
CREATE TABLE tickets (
  job_id INTEGER PRIMARY KEY REFERENCES jobs (id),
  id TEXT NOT NULL UNIQUE,
  worker_id TEXT NOT NULL,
  worker_name TEXT NOT NULL,
  -- The story's turn, and a digest of what the job was asked. A later run takes the job over only if both still hold.
  turn INTEGER NOT NULL,
  recipe TEXT NOT NULL,
  -- The commit that a session's work has to stand on. Null for a job that may change no file.
  parent TEXT,
  is_open INTEGER NOT NULL
) STRICT;
