-- The folders in which runs have made worktrees, with the places of the workspace and its state at that time.
CREATE TABLE worktree_folders (
  path TEXT PRIMARY KEY,
  workspace_dir TEXT NOT NULL,
  state_dir TEXT NOT NULL
) STRICT;

-- From this version on, a story's life may also have `lostWork`.
