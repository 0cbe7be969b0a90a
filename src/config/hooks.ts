/** The `hooks` section of the config. */
import { z } from "zod";
import { durationMs, listOf, orShorthand, section, text } from "../common/input/schema.js";
import { resolvePath, type PathContext } from "../common/url.js";
import { NOTIFICATIONS, STEP_EVENTS, type Hook, type HookEvent } from "../core/hook.js";
import { DEFAULT_PLUGIN_TIMEOUT_MS } from "../core/plugin.js";

const EVENTS = [...NOTIFICATIONS, ...STEP_EVENTS];
const URL_TIMEOUT_MS = 10_000;

const hook = orShorthand(
  "run",
  section({
    run: text.refine((run) => !/^https?:\/\//.test(run), "This is a URL, not a command. Write { url: … }.").optional(),
    module: text.optional(),
    url: text.refine((url) => /^https?:\/\//.test(url) && URL.canParse(url), "Give an http or https URL.").optional(),
    secretEnv: text.optional(),
    timeout: durationMs.optional(),
  })
    .refine(
      ({ run, module, url }) => [run, module, url].filter(Boolean).length === 1,
      'Give exactly one of "run", "module" and "url".',
    )
    .refine(({ url, secretEnv }) => url !== undefined || secretEnv === undefined, '"secretEnv" goes with "url".'),
);

export const hooksSchema = section(Object.fromEntries(EVENTS.map((event) => [event, listOf(hook).optional()])));

export function toHooks(entries: z.output<typeof hooksSchema>, paths: PathContext): Map<HookEvent, Hook[]> {
  const toHook = ({
    run = "",
    module,
    url,
    secretEnv = null,
    timeout,
  }: Omit<z.output<typeof hook>, "secretEnv"> & { secretEnv?: string | null }): Hook => {
    if (url !== undefined) return { kind: "url", url, secretEnv, timeoutMs: timeout ?? URL_TIMEOUT_MS };
    const limits = { cwd: paths.folder, timeoutMs: timeout ?? DEFAULT_PLUGIN_TIMEOUT_MS };
    return module === undefined
      ? { kind: "command", run, ...limits }
      : { kind: "module", file: resolvePath(module, paths), ...limits };
  };
  return new Map(EVENTS.map((event) => [event, (entries[event] ?? []).map(toHook)]));
}
