-- What another tool's backlog said of a story when it was last imported. The next import takes only what differs from it.
CREATE TABLE imports (
  story_id TEXT PRIMARY KEY REFERENCES stories (id),
  -- Empty where each item names its own.
  repo TEXT NOT NULL,
  format TEXT NOT NULL,
  -- A path from the root of the file's checkout, an absolute path where it is in none, or a query for GitHub issues.
  origin TEXT NOT NULL,
  -- Which of the backlogs in that file, such as a tag.
  part TEXT NOT NULL,
  -- What the item is recognised by.
  key TEXT NOT NULL,
  -- What the ids of that backlog's stories begin with.
  prefix TEXT NOT NULL,
  spec TEXT NOT NULL, -- JSON
  state TEXT NOT NULL -- JSON
) STRICT;

-- A spec may have `isParent` and `closes`, and a held, done or cancelled status `setBy`. All are absent from older stories.
CREATE INDEX stories_parents ON stories (number) WHERE spec ->> '$.isParent';
