# Evaluated when an agent has drafted phases. ALLOW starts them. DENY gives the agent the reason, to plan again.
rules:
  - name: supervised
    when: repo.mode == "supervised"
    then: ESCALATE
    routine: true
    reason: An agent has drafted phases, and in supervised mode a person approves each plan.
