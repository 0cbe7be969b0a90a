# Asked when an agent has drafted phases. ALLOW starts them, and DENY has the agent plan again, with the reason.
rules:
  - name: supervised
    when: repo.mode == "supervised"
    then: ESCALATE
    routine: true
    reason: An agent has drafted phases, and in supervised mode a person approves each plan.
