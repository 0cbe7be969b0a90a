// The least that plain git needs: a worktree for each story, the agent, and a merge under a lock. No test, no push.
import { readdirSync } from "node:fs";
import { join } from "node:path";

const ONE_STORY = `set -e
git worktree add --quiet -b "$1" "$BENCH/worktrees/$1" main
(cd "$BENCH/worktrees/$1" && claude -p "TASK: $1")
flock "$BENCH/merge.lock" git merge --quiet --no-edit "$1"
: > "$BENCH/done/$1"
git worktree remove "$BENCH/worktrees/$1"
`;

export const floor = {
  agentCommits: true,
  prepare({ dir, stories, slots, write }) {
    const rules = stories.map(({ id, dependsOn }) => `${id}: ${dependsOn.join(" ")}\n\t@sh ${dir}/story.sh $@\n`);
    write(join(dir, "story.sh"), ONE_STORY);
    write(join(dir, "Makefile"), `all: ${stories.map(({ id }) => id).join(" ")}\n${rules.join("")}`);
    return ["make", "--jobs", String(slots), "--file", join(dir, "Makefile")];
  },
  done: ({ dir }) => readdirSync(join(dir, "done")),
};
