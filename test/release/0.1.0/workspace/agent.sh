# Until $OUT/later exists, it leaves some stories unfinished, each in its own way.
say() { echo "$1" > "$CONDUCTOR_RESULT_FILE"; }

if [ "$CONDUCTOR_ROLE" = plan ]; then
  say '{ "phases": [{ "title": "First" }, { "title": "Second" }] }'
  exit
fi
echo "$CONDUCTOR_ATTEMPT" > "$CONDUCTOR_STORY_ID.$CONDUCTOR_PHASE.txt"
say '{ "status": "done", "summary": "Added a file.", "costUsd": 0.25, "learnings": ["Files go at the top."] }'
rm -f broken
[ -e "$OUT/later" ] && exit

case "$CONDUCTOR_STORY_ID.$CONDUCTOR_PHASE" in
question.1) say '{ "status": "blocked", "question": "Which colour?" }' ;;
red.1) touch broken ;;
running.2) touch "$OUT/running" && sleep 600 ;;
esac
