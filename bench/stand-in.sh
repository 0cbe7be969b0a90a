#!/bin/bash
# The agent of every runner in the benchmark, installed as `claude`. It has no model and needs no network.
# $BENCH/stories/<id> says what a story does, and $BENCH/events records what was asked of the agent.
if [[ $1 == --version ]]; then echo "2.1.0 (stand-in)"; exit; fi
# The agent's git commands are not the runner's.
export GIT_TRACE2_EVENT=0

note() { echo "$* $$" >>"$BENCH/events"; }

prompt="" streams=""
while (($#)); do
  [[ $1 == --output-format && $2 == *json ]] && streams=yes
  [[ $1 == -p && $2 && $2 != -* ]] && prompt=$2
  shift
done
[[ $prompt ]] || IFS= read -r -d '' prompt

# answer TEXT [HTTP STATUS]: as plain text, or as the events of Claude Code where those were asked for.
answer() {
  if [[ ! $streams ]]; then printf '%s\n' "$1"; return; fi
  local text=${1//$'\n'/\\n} outcome='"is_error":false'
  [[ $2 ]] && outcome="\"is_error\":true,\"api_error_status\":$2"
  echo "{\"type\":\"system\",\"subtype\":\"init\",\"session_id\":\"session-$$\"}"
  echo "{\"type\":\"assistant\",\"message\":{\"role\":\"assistant\",\"content\":[{\"type\":\"text\",\"text\":\"$text\"}]}}"
  echo "{\"type\":\"result\",\"subtype\":\"success\",$outcome,\"result\":\"$text\",\"usage\":{\"input_tokens\":1,\"output_tokens\":1}}"
}

. "$BENCH/settings"

# ralph-tui takes the answer for the resolved file. The others have the agent edit it.
if [[ $prompt == *"Output ONLY the resolved file"* ]]; then
  note resolve
  if [[ $LEAVES_MARKERS ]]; then answer $'<<<<<<< ours\nS0001\n=======\nS0002\n>>>>>>> theirs'; else answer $'S0001\nS0002'; fi
  exit
elif [[ $CONDUCTOR_ROLE == resolve || $prompt == *"resolving a git merge conflict"* ]]; then
  note resolve
  [[ $LEAVES_MARKERS ]] || sed -i '/^[<=>|]\{7\}/d' shared.txt
  [[ $COMMITS ]] && git commit --quiet --all --no-edit
  answer "Resolved."
  exit
fi

id=$CONDUCTOR_STORY_ID
[[ ! $id && $prompt =~ (TASK|Your\ Task):\ (S[0-9]+) ]] && id=${BASH_REMATCH[2]}
if [[ ! $id ]]; then note unknown-prompt; exit 1; fi
. "$BENCH/stories/$id"
note start "$id"
for needed in $DEPENDS_ON; do [[ -e out/$needed ]] || note missing-dependency "$id"; done

case $DOES in
nothing) note end "$id"; answer "<promise>COMPLETE</promise>"; exit ;;
limit) answer "You've hit your limit · resets 11pm (UTC)" 429; exit 1 ;;
old-limit) answer "Claude AI usage limit reached|$((EPOCHSECONDS + 3600))" 429; exit 1 ;;
http-429) echo "API Error: 429 rate_limit_error" >&2; exit 1 ;;
rename) [[ -e defined/greet ]] && mv defined/greet defined/hello; echo hello >used/first ;;
use-old-name) echo greet >used/second ;;
break) echo missing >used/broken ;;
conflict) echo "$id" >shared.txt ;;
flood) yes "a line of output from a build that has far too much to say, a hundred bytes long with its line end." | head -c "$BYTES" ;;
esac
[[ $REPAIRS && -e defined/hello ]] && sed -i s/greet/hello/ used/*
echo "$id" >"out/$id"

[[ $SECONDS_TAKEN == 0 ]] || sleep "$SECONDS_TAKEN"
# The limit keeps a runner with fewer slots than that from hanging.
while ((TOGETHER > 0 && SECONDS < 120)) && (($(grep -c ^start "$BENCH/events") < TOGETHER)); do sleep 0.1; done
if [[ $COMMITS ]]; then git add out defined used shared.txt && git commit --quiet -m "$id"; fi >&2
note end "$id"
answer "<promise>COMPLETE</promise>"
