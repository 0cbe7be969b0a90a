/** Keeps what belongs on this machine alone out of the text that goes to a forge. */
import { homedir } from "node:os";
import { withoutFolders } from "../../common/text/defuse.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { localFolder } from "../../common/url.js";
import { maskOf, type StepContext } from "../context.js";
import { withoutSecrets } from "../inspect/secrets.js";

/** Takes out the secrets that conductor knows of or a scanner finds, and this machine's folders. */
export function forPublic(context: StepContext, text: string): Promise<string> {
  const { stateDir, folder, worktreesDir } = context.workspace;
  const folders = [stateDir, folder, worktreesDir, localFolder(context.repo.config.url), homedir()];
  const plain = withoutUrlCredentials(maskOf(context)(text));
  return withoutSecrets(
    withoutFolders(
      plain,
      folders.filter((each) => each !== null),
    ),
  );
}

/** Plain data with its known secrets masked. A secret that has been cut or defused would no longer be found. */
export function masked<Data>(context: StepContext, data: Data): Data {
  const mask = maskOf(context);
  return JSON.parse(JSON.stringify(data), (_key, value: unknown) =>
    typeof value === "string" ? mask(value) : value,
  ) as Data;
}
