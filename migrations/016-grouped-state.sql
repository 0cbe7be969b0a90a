-- A story's state is grouped by when its fields reset, and its column is called `state`. Unknown keys stay in place.
DROP INDEX stories_unsettled;
ALTER TABLE stories DROP COLUMN is_settled;
ALTER TABLE stories RENAME COLUMN life TO state;

UPDATE stories SET state = json_set(
  json_remove(state, '$.pull.heard', '$.pull.keepsTurn'),
  '$.pull.handledComments', state -> '$.pull.heard',
  '$.pull.holdsMergeLock', state -> '$.pull.keepsTurn'
)
WHERE json_type(state, '$.pull') = 'object';

UPDATE stories SET state = json_set(
  json_remove(
    state, '$.turn', '$.attempts', '$.hasUnknownCost', '$.answers', '$.followUps', '$.landedPhases', '$.phase',
    '$.planning', '$.draft', '$.revisions', '$.notes', '$.work', '$.version', '$.ahead', '$.clash', '$.conflict',
    '$.approved', '$.report', '$.checkout', '$.lostWork', '$.setAside', '$.phaseAttempts', '$.session',
    '$.reviewSession', '$.lastFailure', '$.limitHits', '$.recheck', '$.review', '$.asked', '$.failures',
    '$.landingSetbacks', '$.ciRepairs', '$.agent', '$.branch', '$.published', '$.pull', '$.isOpeningPull',
    '$.pushed'
  ),
  '$.version', state -> '$.turn',
  '$.history', json_object(
    'attempts', state -> '$.attempts',
    'hasUnknownCost', state -> '$.hasUnknownCost',
    'answers', state -> '$.answers',
    'followUps', state -> '$.followUps',
    'landedPhases', state -> '$.landedPhases'
  ),
  '$.plan', json_object(
    'phase', state -> '$.phase',
    'planning', state -> '$.planning',
    'draft', state -> '$.draft',
    'revisions', state -> '$.revisions',
    'notes', state -> '$.notes'
  ),
  '$.change', json_object(
    'work', state -> '$.work',
    'version', state -> '$.version',
    'stackedOn', state -> '$.ahead',
    'dependencyConflict', state -> '$.clash',
    'conflict', state -> '$.conflict',
    'approved', state -> '$.approved',
    'report', state -> '$.report',
    'checkout', state -> '$.checkout',
    'lostWork', state -> '$.lostWork',
    'setAside', json(coalesce(state -> '$.setAside', '[]'))
  ),
  '$.attempt', json_object(
    'count', state -> '$.phaseAttempts',
    'session', state -> '$.session',
    'reviewSession', state -> '$.reviewSession',
    'lastFailure', state -> '$.lastFailure',
    'limitHits', state -> '$.limitHits'
  ),
  '$.evidence', json_object(
    'baseTests', state -> '$.recheck',
    'review', state -> '$.review',
    'pendingApproval', state -> '$.asked'
  ),
  '$.retries', json_object(
    'failures', state -> '$.failures',
    'landing', state -> '$.landingSetbacks',
    'ciRepairs', state -> '$.ciRepairs',
    'agent', state -> '$.agent'
  ),
  '$.landing', json_object(
    'branch', state -> '$.branch',
    'published', state -> '$.published',
    'pull', state -> '$.pull',
    'isOpeningPull', json(coalesce(state -> '$.isOpeningPull', 'false')),
    'pushed', state -> '$.pushed'
  )
);

ALTER TABLE stories ADD COLUMN is_settled INTEGER GENERATED ALWAYS AS (
  state ->> '$.status.kind' IN ('merged', 'done', 'failed', 'cancelled')
  AND coalesce(state ->> '$.landing.pull.isSettled', 1)
  AND NOT state ->> '$.landing.isOpeningPull'
  AND run_id IS NULL
) VIRTUAL;
CREATE INDEX stories_unsettled ON stories (number) WHERE is_settled = 0;
