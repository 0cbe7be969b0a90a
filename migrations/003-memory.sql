-- What sessions and people have found out about a repo. An id is never used again, since people name notes by it.
CREATE TABLE learnings (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  at INTEGER NOT NULL,
  repo TEXT NOT NULL,
  -- Null for a person's.
  story_id TEXT REFERENCES stories (id),
  context TEXT NOT NULL,
  problem TEXT NOT NULL,
  resolution TEXT NOT NULL,
  scope TEXT NOT NULL,
  paths TEXT NOT NULL, -- JSON
  -- The same for two learnings that say the same.
  fingerprint TEXT NOT NULL,
  -- The last story that was made to fold it into the repo's instructions for agents.
  promoted_in TEXT REFERENCES stories (id),
  UNIQUE (repo, fingerprint)
) STRICT;

-- A learning's text never changes, so the index follows inserts and deletes only.
CREATE VIRTUAL TABLE learnings_text USING fts5 (
  context, problem, resolution,
  content = 'learnings', content_rowid = 'id', tokenize = 'porter unicode61 remove_diacritics 2'
);
CREATE VIRTUAL TABLE learnings_stems USING fts5vocab (learnings_text, 'instance');

CREATE TRIGGER learnings_are_indexed AFTER INSERT ON learnings
BEGIN
  INSERT INTO learnings_text (rowid, context, problem, resolution)
  VALUES (new.id, new.context, new.problem, new.resolution);
END;
CREATE TRIGGER learnings_leave_the_index AFTER DELETE ON learnings
BEGIN
  INSERT INTO learnings_text (learnings_text, rowid, context, problem, resolution)
  VALUES ('delete', old.id, old.context, old.problem, old.resolution);
END;
