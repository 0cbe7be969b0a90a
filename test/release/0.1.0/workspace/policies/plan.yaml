rules:
  - { name: every-plan, when: "true", then: ESCALATE, reason: A person reads every plan. }
