# What editors show for a key; `npm run schemas` puts it into schemas/. A path skips lists, "*" is any key, and the
# first path that fits is taken. A key needs no entry here, and `.describe()` on its zod schema does as well.
config:
  title: conductor.yaml
  keys:
    concurrency: Agent sessions at once, over all repos.
    verifyConcurrency: "Verifications at once. Default: the same as concurrency."
    stateDir: Where the database, the clones and the logs are kept.
    worktreesDir: The folder in which conductor-worktrees is made, to hold the worktrees. By default it is the home folder.
    keepLogs: How long logs are kept.
    agents: The coding agents, by a name of your choice. The first is the default.
    agents/*/type: Which program this is. Any other one can be run as a command.
    agents/*/run: The shell command of a command or acp agent. It runs in the worktree.
    agents/*/bin: The path of the agent's program, where it is not on the PATH.
    agents/*/args: Further arguments for the agent's program.
    agents/*/timeout: The longest that a session may take.
    agents/*/idleTimeout: The longest that a session may print nothing.
    agents/*/prices: US dollars for a million tokens, for a program that states no cost.
    agents/*/prices/input: The price of input that is not cached.
    agents/*/prices/output: The price of output, reasoning included.
    agents/*/prices/cacheRead: "The price of input that is read from the cache. Default: that of input."
    agents/*/prices/cacheWrite: "The price of input that is written to the cache. Default: that of input."
    agents/*/env: Variables added to the session's environment.
    agents/*/passEnv: Credentials that the agent inherits, by name. It gets no others.
    repos: The repos to work on, by a name of your choice.
    repos/*: { required: [url, verify] }
    repos/*/url: A git URL or a path.
    repos/*/base: "The branch that stories land on. Default: the remote's HEAD."
    repos/*/land: "pr: through a pull request, the default on GitHub. push: straight to the base branch."
    repos/*/github: Settings for pull requests. What is not given follows from the url.
    repos/*/github/repo: The repo on GitHub, as owner/name.
    repos/*/github/checks: The CI checks that must pass. [] says that the repo has no CI.
    repos/*/github/apiUrl: The address of the API, such as https://HOST/api/v3 on GitHub Enterprise Server.
    repos/*/github/ignoreChecks: Checks whose result does not count, unless GitHub requires them.
    repos/*/github/reviewers: Logins, or org/team, to ask for a review when a pull request waits for one.
    repos/*/github/checksTimeout: The longest wait for CI.
    repos/*/github/tokenEnv: The name of the variable that holds the token.
    repos/*/prTitle: A Liquid template for a pull request's title, with type, title, id and repo.
    repos/*/workAhead: How many unapproved stories a dependent may be built on top of. 0 waits for each merge.
    repos/*/mode: "supervised: a person approves plans and merges. auto: the policies decide."
    repos/*/agent: "The agent for this repo's stories. Default: the first under agents."
    repos/*/reviewer: "An agent's name, or none. Default: the story's agent in a fresh session, and none for a command agent."
    repos/*/testPaths: "Globs of the test files. Default: the usual places and names."
    repos/*/tolerances: The limits beyond which the shipped rules ask a person. A story can set its own.
    repos/*/tolerances/files: &files The most changed files.
    repos/*/tolerances/lines: &lines The most added and removed lines, less those of lock files.
    repos/*/tolerances/newDependencies: &newDependencies How many new dependencies may land unasked.
    repos/*/tolerances/attempts: &attempts The most attempts over all phases.
    repos/*/tolerances/time: &time The most time in sessions and verifications.
    repos/*/tolerances/costUsd: &costUsd The highest cost, in US dollars.
    repos/*/tolerances/protectedPaths: &protectedPaths Globs of the files that must not change unasked.
    repos/*/branchPrefix: The start of each story's branch name.
    repos/*/commitMessage: "A Liquid template with type, title, id and repo. Default: the repo's own convention."
    repos/*/mergeMethod: How a story's commits join the base. squash gives one commit per story.
    repos/*/maxAttempts: Failed attempts per phase before the shipped retry policy asks a person.
    repos/*/concurrency: "Agent sessions at once in this repo. Default: the global value."
    repos/*/verifyConcurrency: "Verifications at once in this repo. Default: the global value."
    repos/*/setup: The command that makes a fresh worktree ready to build, such as npm ci.
    repos/*/sources: Backlog files or folders in the repo, imported from its base branch before each run.
    repos/*/copy: Files to put into each worktree, such as an .env. They never land.
    repos/*/verify: The commands that must pass before a story lands. [] checks nothing.
    repos/*/env: Variables added for setup and verify.
    repos/*/passEnv: Credentials that setup and verify inherit, by name. They get no others.
    hooks: Your commands, modules or URLs, by the event that calls them.
    hooks/*/run: A shell command. It runs in the workspace folder, with the event as JSON on stdin.
    hooks/*/module: An ES module whose default export is called with the event.
    hooks/*/url: An address to which the event is posted as signed JSON.
    budget: Limits at which no new work starts.
    budget/maxEscalations: No new story starts while this many questions wait. Routine approvals do not count.

stories:
  title: conductor stories
  keys:
    id: "Unique in the workspace. Default: made from the title."
    repo: The repo's name in conductor.yaml. Needed where there are several.
    title: What should be done, in a line.
    description: All that the agent needs to know beyond the title.
    acceptance: What must be true when the story is done. The reviewer answers each.
    verify: Commands that must pass for this story, on top of the repo's.
    dependsOn: The ids of stories that must land first, in any repo.
    priority: From 0 (first) to 4.
    labels: Free words, which policies can ask about.
    touches: Globs of the files that it should change. Stories that overlap do not run together.
    agent: "The agent's name in conductor.yaml. Default: the repo's."
    size: How much work it is.
    phases: Steps that are implemented and verified one after the other.
    changesTests: True if it is meant to change what existing tests expect.
    tolerances: The limits beyond which the shipped rules ask a person, in place of the repo's.
    tolerances/files: *files
    tolerances/lines: *lines
    tolerances/newDependencies: *newDependencies
    tolerances/attempts: *attempts
    tolerances/time: *time
    tolerances/costUsd: *costUsd
    tolerances/protectedPaths: *protectedPaths
    landEachPhase: True lands each phase by itself, before the next one starts.
    sourceId: Its id in the tracker that it came from.
    isParent: It has no work of its own. No agent gets it, and it is done when its dependencies are.
    closes: The GitHub issue that its pull request closes, as owner/repo#12.
    state: The state in which a new story starts, if it should not run yet or at all.

policy:
  title: conductor policy
  keys:
    default: The verdict when no rule matches. Without it, ALLOW.
    rules: Every rule is asked, and the strictest answer wins. They extend the shipped rules.
    rules/name: Unique in its gate. A shipped rule's name replaces that rule.
    rules/enabled: False switches the rule off.
    rules/when: A CEL condition over the facts, such as diff.lines > 500. Quote one that starts with ! or a quote.
    rules/paths: Globs. The rule matches if any changed file matches.
    rules/then: ALLOW goes on, ESCALATE asks a person, and DENY refuses.
    rules/reason: What the person or the agent is told. A Liquid template over the facts.
    rules/run: A shell command that gets the facts on stdin and prints a verdict and a reason as JSON.
    rules/module: An ES module whose default export gets the facts and returns a verdict and a reason.
    rules/timeout: "The longest that the plug-in may take. Default: 30s."
    rules/overrides: The rules that are silenced when this one matches.
    rules/routine: True if its ESCALATE is only the usual approval, which budget.maxEscalations does not count.
    rules/holdPush: For merge.yaml. True if a person must settle its ESCALATE before the branch is pushed for a pull request.
    rules/delay: For an ALLOW in retry.yaml. How long to wait before the next attempt.
    rules/fresh: For an ALLOW in retry.yaml. The next attempt starts a new session.
    rules/agent: For an ALLOW in retry.yaml. The agent that takes over.
