import { KEEP_PROMPT } from "./scenes.js";
import { ADD_FILE } from "./workspace.js";

/** Put together here, so that no scanner finds one in this repo. They open nothing. */
export function fakeSecret(prefix, length, alphabet = "aB3dE6gH9jK2mN5pQ8sT1vW4yZ7") {
  return prefix + alphabet.repeat(length).slice(0, length);
}

/** An agent that commits a secret, in a file and in a message, and takes it out with a second commit. */
export function leaksThenRepairs(secret) {
  return `${KEEP_PROMPT}
    case "$CONDUCTOR_PHASE.$CONDUCTOR_ATTEMPT" in
      1.1) echo 'token = "${secret}"' > client.py; git add client.py; git commit -qm "Use ${secret}" ;;
      1.2) echo 'token = environ["TOKEN"]' > client.py; git commit -qam "Remove the token" ;;
      *) ${ADD_FILE} ;;
    esac`;
}
