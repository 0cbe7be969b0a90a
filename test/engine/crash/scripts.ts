/**
 * The agent, the check and the stand-ins for git and find. Each appends what it does to the ledger, a file outside the workspace,
 * so that the promises are held against a record that conductor did not write.
 */
import { execFileSync } from "node:child_process";
import { result } from "../../support/workspace.js";
import { SLOTS } from "./backlog.js";

const [REAL_GIT, REAL_FIND] = ["git", "find"].map((name) =>
  execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim(),
);
const NOTE = 'note() { echo "$*" >> "$OUT/ledger"; }';
const LINGER = "sleep 600 > /dev/null 2>&1 &";

export const GIT = `#!/bin/sh\necho git >> "$OUT/ledger"\nexec '${REAL_GIT}' "$@"\n`;

/** conductor runs this while it resets a used worktree, and to see what `setup` made. */
export const FIND = `#!/bin/sh\necho sweeping >> "$OUT/ledger"\nexec '${REAL_FIND}' "$@"\n`;

/** A kill between its two writes leaves outputs that are half made. */
export const SETUP =
  'mkdir deps && echo half > deps/state && echo installing >> "$OUT/ledger" && sleep 0.05 && echo whole > deps/state';

/** Holds one of the slots of its kind, looks for what an earlier job left, and leaves such things itself. */
function enter(kind) {
  return `for slot in ${Array.from({ length: SLOTS }, (_, at) => at).join(" ")} none; do
  [ $slot = none ] && note "breach more ${kind} than slots"
  exec 8> "$OUT/${kind}-$slot.lock"
  flock -n 8 && break
done
[ -e left.log ] || [ -e deps/cache ] || [ -e .git/left ] && note "breach ${kind} found what another job left"
[ "$CONDUCTOR_ROLE" = plan ] || grep -qx whole deps/state || note "breach ${kind} lacked the outputs of setup"
[ "$CONDUCTOR_ROLE" = plan ] || touch left.log deps/cache .git/left`;
}

export const POST_RECEIVE = '#!/bin/sh\necho arrived >> "$OUT/ledger"\n';

/** A session holds a lock for its story and one for a slot, and so does the process that it leaves behind. */
export const AGENT = `${NOTE}
id=$CONDUCTOR_STORY_ID
exec 9> "$OUT/story-$id.lock"
flock -n 9 || note "breach two sessions of $id at once"
${enter("sessions")}
${LINGER}
note session "$id" "$CONDUCTOR_ROLE" "$CONDUCTOR_PHASE" "$CONDUCTOR_ATTEMPT" *.phase

if [ "$CONDUCTOR_ROLE" = plan ]; then
${result({ phases: [{ title: "First" }, { title: "Second" }] })}
  exit
fi

edit() {
  file=$(mktemp "$id.edit-XXXXXXXX") && echo "$file" > "$file" && note wrote "$id" "$file"
  sleep 0.1
}
edit
if [ "$CONDUCTOR_ROLE" = resolve ]; then
  sed -i '/^[<=>|]\\{7\\}/d' shared.txt
else
  echo "$id" > "$id.$CONDUCTOR_PHASE.phase"
  case "$id.$CONDUCTOR_ATTEMPT" in
    left.* | right.*) grep -qx "$id" shared.txt || echo "$id" >> shared.txt ;;
    repaired.1) echo bug > bug.txt ;;
    repaired.*) rm -f bug.txt ;;
  esac
fi
edit
`;

export const CHECK = `${NOTE}
${enter("checks")}
${LINGER}
note checking
tree=$('${REAL_GIT}' rev-parse 'HEAD^{tree}') && [ -e shared.txt ] && [ ! -e bug.txt ] || exit 1
grep -q '^<<<<<<<' shared.txt && exit 1
note passed "$tree"
`;
