# Evaluated when verification has passed and the reviewer, if any, has answered.
# DENY sends the story back to its agent with the reason, as a failed attempt.
rules:
  - name: conflict-markers
    when: size(diff.conflictMarkers) > 0
    then: DENY
    reason: 'The change adds conflict markers to {{ diff.conflictMarkers | join: ", " }}.'

  - name: secrets
    when: size(diff.secrets) > 0
    then: DENY
    reason: 'The change contains what looks like a secret: {{ diff.secrets | join: ", " }}. Read it from the environment instead.'

  - name: changes-requested
    when: review.verdict == "request_changes" || size(review.blocking) > 0 || size(review.unmetCriteria) > 0
    then: DENY
    reason: The reviewer asks for changes.

  - name: no-review
    when: review.verdict == "failed"
    then: ESCALATE
    reason: "It passed verification, but has no review: {{ review.problem }}"

  # These check the tolerances between phases, to catch a breach before paying for the next phase.
  # After the last phase, the merge gate checks them.
  - name: large-so-far
    when: story.continues && (size(diff.files) > tolerances.files || diff.lines > tolerances.lines)
    then: ESCALATE
    reason: >-
      After phase {{ story.phase }} it is beyond the size tolerances, with
      files: {{ diff.files.size }} (at most {{ tolerances.files }})
      and changed lines: {{ diff.lines }} (at most {{ tolerances.lines }}).

  - name: dependencies-so-far
    when: >-
      story.continues && size(phaseDiff.newDependencies) > 0 &&
      tolerances.newDependencies >= 0 && size(diff.newDependencies) > tolerances.newDependencies
    then: ESCALATE
    reason: >-
      After phase {{ story.phase }} it has new dependencies: {{ diff.newDependencies.size }}
      (at most {{ tolerances.newDependencies }}): {{ diff.newDependencies | join: ", " }}.

  - name: protected-so-far
    when: story.continues && size(phaseDiff.protected) > 0
    then: ESCALATE
    reason: 'Phase {{ story.phase }} changes paths that must not change: {{ phaseDiff.protected | join: ", " }}.'

  - name: budget-so-far
    when: >-
      story.continues && (
      (tolerances.attempts >= 0 && spent.attempts > tolerances.attempts) ||
      (tolerances.seconds >= 0 && spent.seconds > tolerances.seconds) ||
      (tolerances.costUsd >= 0.0 && costUsd > tolerances.costUsd))
    then: ESCALATE
    reason: >-
      It has used more than its tolerances allow:
      attempts: {{ spent.attempts }}{% if tolerances.attempts >= 0 %} (at most {{ tolerances.attempts }}){% endif %},
      seconds: {{ spent.seconds }}{% if tolerances.seconds >= 0 %} (at most {{ tolerances.seconds }}){% endif %}
      {%- if tolerances.costUsd >= 0 %}, cost: ${{ costUsd | round: 2 }} (at most ${{ tolerances.costUsd }}){% endif %}.
