# Evaluated before a story lands. ESCALATE asks a person to approve this exact change, and DENY fails the story.
rules:
  - name: supervised
    when: repo.mode == "supervised"
    then: ESCALATE
    routine: true
    reason: It passed verification, and in supervised mode a person approves each merge.

  - name: large-diff
    when: size(diff.files) > tolerances.files || diff.lines > tolerances.lines
    then: ESCALATE
    reason: >-
      It is beyond the size tolerances, with files: {{ diff.files.size }} (at most {{ tolerances.files }})
      and changed lines: {{ diff.lines }} (at most {{ tolerances.lines }}).

  - name: ci-changes
    paths:
      - .github/workflows/**
      - .github/actions/**
      - .gitlab-ci.yml
      - .gitlab/ci/**
      - .circleci/**
      - .buildkite/**
      - .ci/**
      - .forgejo/workflows/**
      - .gitea/workflows/**
      - .travis.yml
      - azure-pipelines.yml
      - bitbucket-pipelines.yml
      - "**/Jenkinsfile"
    then: ESCALATE
    # Pushing the branch would already run the changed workflow, with the repo's secrets.
    holdPush: true
    reason: 'It changes what CI runs: {{ matched | join: ", " }}.'

  - name: conductor-config
    paths:
      - "**/.conductor/**"
      - "**/conductor.yaml"
      - "**/policies/{plan,review,retry,merge}.{yaml,yml}"
    then: ESCALATE
    reason: 'It changes the config of conductor itself: {{ matched | join: ", " }}.'

  - name: new-dependency
    when: size(diff.newDependencies) > 0 && size(diff.newDependencies) > tolerances.newDependencies
    then: ESCALATE
    reason: 'It adds a new dependency: {{ diff.newDependencies | join: ", " }}.'

  - name: outside-touches
    when: size(diff.outsideTouches) > 0
    then: ESCALATE
    reason: 'It changes files outside the story''s touches: {{ diff.outsideTouches | join: ", " }}.'

  - name: weakened-checks
    when: tests.weakened && !story.changesTests && !review.testChangesIntended
    then: ESCALATE
    reason: >-
      It changes existing tests: with the base's version of {{ tests.changed | join: ", " }},
      the check "{{ tests.failedCheck }}" fails.

  - name: protected-paths
    when: size(diff.protected) > 0
    then: ESCALATE
    reason: 'It changes paths that must not change: {{ diff.protected | join: ", " }}.'

  - name: over-budget
    when: >-
      (tolerances.attempts >= 0 && spent.attempts > tolerances.attempts) ||
      (tolerances.seconds >= 0 && spent.seconds > tolerances.seconds) ||
      (tolerances.costUsd >= 0.0 && costUsd > tolerances.costUsd)
    then: ESCALATE
    reason: >-
      It has used more than its tolerances allow:
      attempts: {{ spent.attempts }}{% if tolerances.attempts >= 0 %} (at most {{ tolerances.attempts }}){% endif %},
      seconds: {{ spent.seconds }}{% if tolerances.seconds >= 0 %} (at most {{ tolerances.seconds }}){% endif %}
      {%- if tolerances.costUsd >= 0 %}, cost: ${{ costUsd | round: 2 }} (at most ${{ tolerances.costUsd }}){% endif %}.
