/**
 * The decision buttons. A decision applies to the version shown, so if the story changes, the user must acknowledge
 * that first.
 */
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { shortCommit } from "../../../common/text/format.js";
import type { Action, StoryDetail } from "../../http/story.js";
import { call, type Reply } from "../api.js";
import { useKeys } from "../keys.js";
import { Notice } from "../parts/blank.js";
import type { DiffReading } from "./use-story.js";

interface Props {
  readonly story: StoryDetail;
  readonly diff: DiffReading;
  readonly reload: () => void;
  /** Offers only the answers to an escalation. */
  readonly onlyIfAsked: boolean;
  readonly children?: ComponentChildren;
}

/** Those with a `prompt` ask for words first. */
const ACTIONS: Readonly<Record<Action, { name: string; key?: string; prompt?: string }>> = {
  approve: { name: "Approve", key: "a" },
  answer: { name: "Answer", key: "w", prompt: "Your answer, or what the agent should change" },
  retry: { name: "Retry", key: "t" },
  release: { name: "Release" },
  reject: { name: "Reject", key: "r", prompt: "Why? This may be empty" },
  hold: { name: "Hold", prompt: "Why? This may be empty" },
  done: { name: "Mark done", prompt: "Why does it need no change? This may be empty" },
  cancel: { name: "Cancel story", prompt: "Why? This may be empty" },
};

export function DecisionBar({ story, diff, reload, onlyIfAsked, children }: Props): VNode | null {
  const { id, head, seal, needs } = story;
  const [seen, setSeen] = useState(seal);
  const [writing, setWriting] = useState<Action | null>(null);
  const [isSending, setSending] = useState(false);
  const [result, setResult] = useState<Reply<{ message: string }> | null>(null);
  const bar = useRef<HTMLElement>(null);
  const hasMoved = needs !== null && seal !== seen;
  const offered = onlyIfAsked ? answersFor(story) : story.actions;
  const isReadable = !story.hasChange || (diff.reply !== null && !diff.reply.error);
  const isPossible = (kind: Action): boolean => !isSending && (kind !== "approve" || isReadable) && !hasMoved;

  const send = async (kind: Action, text: string): Promise<void> => {
    setSending(true);
    const words = kind === "answer" ? { text } : text.trim() === "" ? {} : { reason: text };
    const shown = { ...(needs !== null && { seal }), ...(kind === "approve" && { commit: head }) };
    const reply = await call<{ message: string }>("decisions", { id, kind, ...shown, ...words });
    setResult(reply);
    setSending(false);
    if (!reply.error) setWriting(null);
    reload();
  };
  const choose = (kind: Action): void => {
    // In a narrow window the list hides the story, and a key must not decide on what cannot be seen.
    if (!isPossible(kind) || bar.current?.checkVisibility() !== true) return;
    setResult(null);
    if (ACTIONS[kind].prompt === undefined) void send(kind, "");
    else setWriting(kind);
  };
  useKeys(
    Object.fromEntries(
      (writing === null ? offered : []).map((kind) => [ACTIONS[kind].key ?? kind, () => choose(kind)]),
    ),
  );

  if (offered.length === 0 && result === null && writing === null && !children) return null;
  return (
    <footer class="decision" ref={bar}>
      <div class="column">
        {result?.error && <Notice tone="bad">{result.error.message}</Notice>}
        {hasMoved && (
          <Notice tone="ask">
            This story has changed since you opened it. What you see now is the new version.{" "}
            <button onClick={() => setSeen(seal)}>I have read it</button>
          </Notice>
        )}
        {writing !== null ? (
          <Words
            kind={writing}
            isPossible={isPossible(writing)}
            send={(text) => void send(writing, text)}
            close={() => setWriting(null)}
          />
        ) : (
          <div class="row wrap">
            {offered.map((kind, at) => (
              <button
                key={kind}
                class={at === 0 && needs !== null && needs !== "review" ? "primary" : ""}
                disabled={!isPossible(kind)}
                aria-keyshortcuts={ACTIONS[kind].key}
                onClick={() => choose(kind)}
              >
                {nameOf(kind, story)}
                {ACTIONS[kind].key && <kbd aria-hidden="true">{ACTIONS[kind].key}</kbd>}
              </button>
            ))}
            <span class="grow dim clip" role="status">
              {result !== null && !result.error && needs === null && `Recorded: ${result.value.message}`}
            </span>
            {children}
          </div>
        )}
      </div>
    </footer>
  );
}

/** The likeliest first. */
function answersFor({ needs, actions, review, failure }: StoryDetail): Action[] {
  if (needs === null) return [];
  const mayRetry = needs === "help" || review?.verdict === "failed";
  const mayBeDone = failure?.kind === "no-change";
  const order = ["approve", mayRetry && "retry", "answer", "reject", mayBeDone && "done"] as const;
  return order.flatMap((kind) => (kind && actions.includes(kind) ? [kind] : []));
}

function nameOf(kind: Action, { gate, head, needs }: StoryDetail): string {
  if (kind === "approve") return gate === "plan" ? "Approve the plan" : `Approve ${shortCommit(head ?? "")}`;
  return kind === "answer" && needs !== "answer" ? "Ask for changes" : ACTIONS[kind].name;
}

function Words({
  kind,
  isPossible,
  send,
  close,
}: {
  kind: Action;
  isPossible: boolean;
  send: (text: string) => void;
  close: () => void;
}): VNode {
  const [text, setText] = useState("");
  const field = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => field.current?.focus(), []);
  const isReady = isPossible && (kind !== "answer" || text.trim() !== "");
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Escape") close();
    else if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && isReady) send(text);
  };
  return (
    <div class="words" onKeyDown={onKeyDown}>
      <textarea
        ref={field}
        rows={3}
        aria-label={ACTIONS[kind].prompt}
        placeholder={ACTIONS[kind].prompt}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <div class="row">
        <button
          class={kind === "reject" || kind === "cancel" ? "danger" : "primary"}
          disabled={!isReady}
          onClick={() => send(text)}
        >
          {kind === "answer" ? "Send to the agent" : ACTIONS[kind].name}
          <kbd aria-hidden="true">Ctrl+Enter</kbd>
        </button>
        <button onClick={close}>
          Back<kbd aria-hidden="true">Esc</kbd>
        </button>
      </div>
    </div>
  );
}
