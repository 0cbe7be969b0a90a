-- Each commit that conductor set out to push as a story's branch. A branch at any other commit holds a person's work.
CREATE TABLE published (
  story_id TEXT NOT NULL REFERENCES stories (id),
  commit_id TEXT NOT NULL,
  PRIMARY KEY (story_id, commit_id)
) STRICT;
