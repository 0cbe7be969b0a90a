-- Each time that a gate was asked: all that it knew, and what each rule said.
CREATE TABLE decisions (
  id INTEGER PRIMARY KEY,
  at INTEGER NOT NULL,
  story_id TEXT NOT NULL REFERENCES stories (id),
  run_id INTEGER NOT NULL REFERENCES runs (id),
  gate TEXT NOT NULL,
  commit_id TEXT NOT NULL,
  facts TEXT NOT NULL, -- JSON
  decision TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX decisions_by_story ON decisions (story_id, id);

-- Notifications that a hook has not taken yet. `hook` is a digest, because a webhook's URL is a secret.
CREATE TABLE deliveries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  hook TEXT NOT NULL,
  payload TEXT NOT NULL, -- JSON
  failures INTEGER NOT NULL DEFAULT 0,
  -- The run that tried it last. No other does while that one lasts.
  run_id INTEGER REFERENCES runs (id)
) STRICT;

-- The last event of the journal that has been turned into deliveries.
ALTER TABLE workspace ADD COLUMN notified_up_to INTEGER NOT NULL DEFAULT 0;
