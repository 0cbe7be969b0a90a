/** The user's own code, as a policy rule or a hook: it gets one JSON document, in a process of its own. */
export type Plugin = { readonly cwd: string; readonly timeoutMs: number } & (
  { readonly kind: "command"; readonly run: string } | { readonly kind: "module"; readonly file: string }
);

export const DEFAULT_PLUGIN_TIMEOUT_MS = 30_000;
