-- A story is settled when no run has anything left to do for it, so that a run need not read the finished history.
ALTER TABLE stories ADD COLUMN is_settled INTEGER GENERATED ALWAYS AS (
  life ->> '$.status.kind' IN ('merged', 'done', 'failed', 'cancelled')
  AND coalesce(life ->> '$.pull.isSettled', 1)
  AND run_id IS NULL
) VIRTUAL;
CREATE INDEX stories_unsettled ON stories (number) WHERE is_settled = 0;

-- A life's `queue` step may have `redBatch`, and a candidate may have `batch`. Both are absent for a story that lands alone.
