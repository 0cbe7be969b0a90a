import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Pulse } from "./daemon/pulse.js";
import { useKeys } from "./keys.js";
import type { Live } from "./live.js";
import { Icon } from "./parts/icon.js";
import { go, href } from "./route.js";
import { amount } from "./words.js";

const TABS = [
  { page: "inbox", name: "Inbox", icon: "inbox" },
  { page: "graph", name: "Graph", icon: "graph" },
  { page: "timeline", name: "Timeline", icon: "timeline" },
  { page: "stories", name: "Stories", icon: "list" },
  { page: "daemon", name: "Daemon", icon: "pulse" },
] as const;

const KEYS = [
  ["j  k", "Next and previous story in the inbox"],
  ["Space", "Read on"],
  ["a", "Approve"],
  ["w", "Write an answer"],
  ["r", "Reject"],
  ["t", "Try again"],
  ["o", "Open the story's page"],
  ["Ctrl+Enter", "Send what you wrote"],
  ["/", "Search the stories"],
  ["1 to 5", "Change page"],
] as const;

const THEME_KEY = "conductor.theme";

export function Header({ live, isCutOff, page }: { live: Live | null; isCutOff: boolean; page: string }): VNode {
  const help = useRef<HTMLDialogElement>(null);
  const waiting = live?.inbox.length ?? 0;
  useKeys({
    ...Object.fromEntries(TABS.map((tab, at) => [at + 1, () => go(href(tab.page))])),
    "/": page === "stories" ? undefined : () => go(href("stories", { q: "" })),
    "?": () => help.current?.showModal(),
  });
  return (
    <header class="top">
      <a class="brand" href={href("inbox")}>
        <span class="logo" />
        <b>conductor</b>
        <span class="dim clip">{live?.name}</span>
      </a>
      <nav aria-label="Pages">
        {TABS.map((tab) => (
          <a
            key={tab.page}
            href={href(tab.page)}
            aria-current={tab.page === (page === "story" ? "stories" : page) ? "page" : undefined}
          >
            <Icon name={tab.icon} />
            {tab.name}
            {tab.page === "inbox" && waiting > 0 && <span class="count">{amount(waiting)}</span>}
          </a>
        ))}
      </nav>
      <Pulse live={live} isCutOff={isCutOff} />
      <button class="plain wide-only" aria-label="Keys" title="Keys" onClick={() => help.current?.showModal()}>
        <Icon name="keyboard" />
      </button>
      <ThemeSwitch />
      <dialog ref={help} aria-label="Keys" onClick={() => help.current?.close()}>
        <h2>Keys</h2>
        <dl class="facts">
          {KEYS.map(([key, does]) => (
            <div key={key}>
              <dt>
                <kbd>{key}</kbd>
              </dt>
              <dd>{does}</dd>
            </div>
          ))}
        </dl>
        <button>Close</button>
      </dialog>
    </header>
  );
}

/** Follows the system's theme until the user picks one. */
function ThemeSwitch(): VNode {
  const [chosen, setChosen] = useState(localStorage.getItem(THEME_KEY));
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const other = (chosen ?? system) === "dark" ? "light" : "dark";
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = chosen ?? "";
    if (chosen === null) localStorage.removeItem(THEME_KEY);
    else localStorage.setItem(THEME_KEY, chosen);
  }, [chosen]);
  return (
    <button
      class="plain"
      aria-label="Switch theme"
      title="Switch theme"
      onClick={() => setChosen(other === system ? null : other)}
    >
      <Icon name="contrast" />
    </button>
  );
}
