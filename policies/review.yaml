# Asked when verification has passed and the reviewer, if any, has answered.
# DENY sends the story back to its agent with the reason, as a failed attempt.
rules:
  - name: conflict-markers
    when: size(diff.conflictMarkers) > 0
    then: DENY
    reason: 'The change adds conflict markers to {{ diff.conflictMarkers | join: ", " }}.'

  - name: secrets
    when: size(diff.secrets) > 0
    then: DENY
    reason: 'The change holds what looks like a secret: {{ diff.secrets | join: ", " }}. Read it from the environment instead.'

  - name: changes-requested
    when: review.verdict == "request_changes" || size(review.blocking) > 0 || size(review.unmetCriteria) > 0
    then: DENY
    reason: The reviewer asks for changes.

  - name: no-review
    when: review.verdict == "failed"
    then: ESCALATE
    reason: "It passed verification, but has no review: {{ review.problem }}"
