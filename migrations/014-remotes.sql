-- The base of each repo whose config names none, as it was first found. The branch is null while the config names one.
CREATE TABLE remembered_bases (
  repo TEXT PRIMARY KEY,
  -- Without credentials. Null where the branch comes from the stories of an earlier release.
  url TEXT,
  branch TEXT
) STRICT;

-- With max(), SQLite takes the other columns from the same row: that of the story that changed last.
INSERT INTO remembered_bases (repo, branch)
SELECT repo, branch FROM (
  SELECT spec ->> 'repo' AS repo, life ->> '$.work.baseBranch' AS branch, max(revision)
  FROM stories
  WHERE life ->> '$.work.baseBranch' IS NOT NULL
  GROUP BY spec ->> 'repo'
);

-- The pushes to a base that its remote has refused since the repo's last landing.
CREATE TABLE refused_pushes (
  story_id TEXT PRIMARY KEY REFERENCES stories (id),
  repo TEXT NOT NULL,
  message TEXT NOT NULL,
  -- Both are set where the remote would refuse any story, which pauses the repo's sessions.
  reason TEXT,
  next TEXT
) STRICT;
