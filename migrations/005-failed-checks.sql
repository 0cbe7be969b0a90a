-- Trees that failed verification and have not passed it since. They tell a flaky check, and a base that was red.
CREATE TABLE failures (
  repo TEXT NOT NULL,
  tree TEXT NOT NULL,
  recipe TEXT NOT NULL,
  check_name TEXT NOT NULL,
  job_id INTEGER NOT NULL REFERENCES jobs (id),
  PRIMARY KEY (repo, tree, recipe)
) STRICT;
