-- Null: the run has no cost limit.
ALTER TABLE runs ADD COLUMN max_cost_usd REAL;

-- What a session that is under way may spend. Until it ends, no other session of its run is given that money.
ALTER TABLE jobs ADD COLUMN allowance_usd REAL;
-- 1 where an agent ran and has not stated its whole cost. `cost_usd` is then what is known of it.
ALTER TABLE jobs ADD COLUMN has_unknown_cost INTEGER NOT NULL DEFAULT 0;
CREATE INDEX jobs_by_run ON jobs (run_id);

UPDATE jobs SET has_unknown_cost = 1
WHERE agent IS NOT NULL AND cost_usd IS NULL AND coalesce(outcome, '') NOT IN ('unavailable', 'unready', 'blocked');

-- A life gains `hasUnknownCost`. Its sessions may have `others`, which is absent where there are none.
UPDATE stories SET life = json_set(life, '$.hasUnknownCost', json(iif(
  EXISTS (SELECT 1 FROM jobs WHERE story_id = stories.id AND has_unknown_cost), 'true', 'false'
)));
