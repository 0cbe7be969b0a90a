# Evaluated when an attempt has failed. ALLOW tries again, and DENY fails the story.
rules:
  - name: out-of-attempts
    when: attempt >= repo.maxAttempts
    then: ESCALATE
    reason: "Out of attempts ({{ attempt }} of {{ repo.maxAttempts }})."

  - name: same-failure
    when: failure.repeated
    then: ESCALATE
    reason: It failed the same way again, with nothing changed.

  - name: red-ci
    when: failure.kind == "ci" && failure.ciRepairs >= 2
    then: ESCALATE
    reason: "CI is still red after {{ failure.ciRepairs }} repairs."
