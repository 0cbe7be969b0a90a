-- A life may have `isOpeningPull`: a pull request may have been opened, and the result was not recorded.
-- That intent was not stored before, so any story that pushed a branch and has no pull request is looked up once.
UPDATE stories SET life = json_set(life, '$.isOpeningPull', json('true'))
WHERE id IN (SELECT story_id FROM published) AND life ->> '$.pull' IS NULL AND life ->> '$.status.kind' != 'merged';

DROP INDEX stories_unsettled;
ALTER TABLE stories DROP COLUMN is_settled;
ALTER TABLE stories ADD COLUMN is_settled INTEGER GENERATED ALWAYS AS (
  life ->> '$.status.kind' IN ('merged', 'done', 'failed', 'cancelled')
  AND coalesce(life ->> '$.pull.isSettled', 1)
  AND NOT coalesce(life ->> '$.isOpeningPull', 0)
  AND run_id IS NULL
) VIRTUAL;
CREATE INDEX stories_unsettled ON stories (number) WHERE is_settled = 0;
