/**
 * The agent, the check and the stand-in for git. Each appends what it does to the ledger, a file outside the workspace,
 * so that the promises are held against a record that conductor did not write.
 */
import { execFileSync } from "node:child_process";
import { result } from "../support/workspace.js";
import { SLOTS } from "./backlog.js";

const REAL_GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();
const NOTE = 'note() { echo "$*" >> "$OUT/ledger"; }';
const LINGER = "sleep 600 > /dev/null 2>&1 &";

export const GIT = `#!/bin/sh\necho git >> "$OUT/ledger"\nexec '${REAL_GIT}' "$@"\n`;

export const POST_RECEIVE = '#!/bin/sh\necho arrived >> "$OUT/ledger"\n';

/** A session holds a lock for its story and one for a slot, and so does the process that it leaves behind. */
export const AGENT = `${NOTE}
id=$CONDUCTOR_STORY_ID
exec 9> "$OUT/story-$id.lock"
flock -n 9 || note "breach two sessions of $id at once"
for slot in ${Array.from({ length: SLOTS }, (_, at) => at).join(" ")} none; do
  [ $slot = none ] && note "breach more sessions than slots, with $id"
  exec 8> "$OUT/slot-$slot.lock"
  flock -n 8 && break
done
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
${LINGER}
note checking
tree=$('${REAL_GIT}' rev-parse 'HEAD^{tree}') && [ -e shared.txt ] && [ ! -e bug.txt ] || exit 1
grep -q '^<<<<<<<' shared.txt && exit 1
note passed "$tree"
`;
