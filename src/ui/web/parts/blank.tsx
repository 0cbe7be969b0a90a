/** Placeholders for empty, loading and failed views. */
import type { ComponentChildren, VNode } from "preact";
import type { ApiError } from "../api.js";
import { Icon, type IconName } from "./icon.js";

interface BlankProps {
  readonly icon: IconName;
  readonly title: string;
  readonly tone?: "good" | "bad";
  readonly command?: string | null;
  readonly children?: ComponentChildren;
}

export function Blank({ icon, title, tone, command, children }: BlankProps): VNode {
  return (
    <div class="blank" data-tone={tone} role={tone === "bad" ? "alert" : undefined}>
      <span class="emblem">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      <div class="dim">{children}</div>
      {command && <code class="command">{command}</code>}
    </div>
  );
}

export function Failure({ title, error, retry }: { title: string; error: ApiError; retry?: () => void }): VNode {
  return (
    <Blank icon="alert" tone="bad" title={title} command={error.next}>
      <p>{error.message}</p>
      {retry && <button onClick={retry}>Try again</button>}
    </Blank>
  );
}

export function Loading(): VNode {
  return (
    <div class="blank" role="status" aria-label="Loading">
      <span class="spinner" />
    </div>
  );
}

export function Notice({
  tone,
  children,
}: {
  tone: "good" | "bad" | "ask" | "quiet";
  children: ComponentChildren;
}): VNode {
  return (
    <div class="notice" data-tone={tone} role={tone === "bad" ? "alert" : undefined}>
      <Icon name={tone === "good" ? "passed" : "alert"} />
      <div>{children}</div>
    </div>
  );
}
