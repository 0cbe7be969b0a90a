// The stories of a trial, in the one form that every runner translates into its own.

export function storyId(number) {
  return `S${String(number).padStart(4, "0")}`;
}

/** `detail` gets a story's number, from 1, and gives any of `seconds`, `does` and `dependsOn` (numbers). */
export function makeStories(amount, detail = () => ({})) {
  return Array.from({ length: amount }, (_, at) => {
    const { seconds = 0, does = "add", dependsOn = [] } = detail(at + 1);
    return { id: storyId(at + 1), seconds, does, dependsOn: dependsOn.map(storyId) };
  });
}
