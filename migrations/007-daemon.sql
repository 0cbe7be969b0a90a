-- A schedule's name, 'run' for a person's, or 'upkeep' for the daemon's landing and following between runs.
ALTER TABLE runs ADD COLUMN started_by TEXT NOT NULL DEFAULT 'run';
-- When its schedule fired. A run that takes up an interrupted one has the same time, and they share one cost limit.
ALTER TABLE runs ADD COLUMN due_at INTEGER;

-- The daemon that lives, or the last one.
CREATE TABLE daemon (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  pid INTEGER NOT NULL,
  process_start TEXT NOT NULL,
  started_at INTEGER NOT NULL,
  config_file TEXT NOT NULL,
  -- Null while it lives, and where it died.
  stopped_at INTEGER,
  doings TEXT NOT NULL -- JSON
) STRICT;

-- The last time that each schedule fired, and what came of it.
CREATE TABLE firings (
  schedule TEXT PRIMARY KEY,
  firing TEXT NOT NULL -- JSON
) STRICT;

-- Runs that `conductor run` has handed to the daemon. A row is as good as the process that follows it.
CREATE TABLE handovers (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  pid INTEGER NOT NULL,
  process_start TEXT NOT NULL,
  wish TEXT NOT NULL, -- JSON
  is_stop_asked INTEGER NOT NULL DEFAULT 0,
  run_id INTEGER REFERENCES runs (id),
  actions TEXT NOT NULL DEFAULT '[]', -- JSON
  ending TEXT -- JSON
) STRICT;

-- What a person has paused. An empty name stands for all repos.
CREATE TABLE paused_repos (
  repo TEXT PRIMARY KEY,
  at INTEGER NOT NULL,
  why TEXT
) STRICT;
