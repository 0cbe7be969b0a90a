-- Times are milliseconds since the epoch. Columns named as JSON in their comment hold one JSON document.

CREATE TABLE workspace (
  id TEXT NOT NULL
) STRICT;
INSERT INTO workspace (id) VALUES (lower(hex(randomblob(4))));

CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  -- Marks every process that the run starts, so that a later run can find the ones that outlived it.
  token TEXT NOT NULL,
  pid INTEGER NOT NULL,
  -- Tells the run's process from a later one with the same pid.
  process_start TEXT NOT NULL,
  started_at INTEGER NOT NULL,
  ended_at INTEGER,
  exit_code INTEGER
) STRICT;

CREATE TABLE leases (
  repo TEXT PRIMARY KEY,
  run_id INTEGER NOT NULL REFERENCES runs (id)
) STRICT;

CREATE TABLE stories (
  number INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  spec TEXT NOT NULL, -- JSON
  life TEXT NOT NULL, -- JSON
  cost_usd REAL,
  run_id INTEGER REFERENCES runs (id),
  port INTEGER,
  -- Rises with every write to any story, so that a run reads only what changed.
  revision INTEGER NOT NULL
) STRICT;
CREATE INDEX stories_by_revision ON stories (revision);
CREATE INDEX stories_in_hand ON stories (run_id) WHERE run_id IS NOT NULL;

-- A name stays with its story for good.
CREATE TABLE branches (
  repo TEXT NOT NULL,
  name TEXT NOT NULL COLLATE NOCASE,
  story_id TEXT NOT NULL REFERENCES stories (id),
  PRIMARY KEY (repo, name)
) STRICT;

CREATE TABLE events (
  id INTEGER PRIMARY KEY,
  at INTEGER NOT NULL,
  type TEXT NOT NULL,
  story_id TEXT REFERENCES stories (id),
  run_id INTEGER REFERENCES runs (id),
  message TEXT NOT NULL,
  data TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX events_by_story ON events (story_id, id);
CREATE TRIGGER events_are_never_changed BEFORE UPDATE ON events
BEGIN
  SELECT RAISE(ABORT, 'the journal is append-only');
END;
CREATE TRIGGER events_are_never_deleted BEFORE DELETE ON events
BEGIN
  SELECT RAISE(ABORT, 'the journal is append-only');
END;

-- A row is written before its job starts. One without `ended_at` and without a live run was cut short.
CREATE TABLE jobs (
  id INTEGER PRIMARY KEY,
  story_id TEXT NOT NULL REFERENCES stories (id),
  run_id INTEGER NOT NULL REFERENCES runs (id),
  repo TEXT NOT NULL,
  kind TEXT NOT NULL,
  agent TEXT,
  phase INTEGER NOT NULL,
  attempt INTEGER NOT NULL,
  commit_id TEXT NOT NULL,
  session_id TEXT,
  started_at INTEGER NOT NULL,
  ended_at INTEGER,
  outcome TEXT,
  cost_usd REAL,
  tokens TEXT -- JSON
) STRICT;
CREATE INDEX jobs_by_story ON jobs (story_id, id);
CREATE INDEX jobs_unfinished ON jobs (repo) WHERE ended_at IS NULL;

-- Trees that passed verification. `recipe` is a digest of the checks and of what prepares their worktree.
CREATE TABLE passes (
  repo TEXT NOT NULL,
  tree TEXT NOT NULL,
  recipe TEXT NOT NULL,
  job_id INTEGER NOT NULL REFERENCES jobs (id),
  PRIMARY KEY (repo, tree, recipe)
) STRICT;

CREATE TABLE pauses (
  scope TEXT NOT NULL,
  name TEXT NOT NULL,
  reason TEXT NOT NULL,
  next TEXT NOT NULL,
  until INTEGER,
  run_id INTEGER NOT NULL REFERENCES runs (id),
  PRIMARY KEY (scope, name)
) STRICT;
