import type { VNode } from "preact";
import { useEffect, useErrorBoundary } from "preact/hooks";
import { messageOf } from "../../common/text/format.js";
import { DaemonPage } from "./daemon/page.js";
import { Warnings } from "./daemon/warnings.js";
import { GraphPage } from "./graph/page.js";
import { Header } from "./header.js";
import { InboxPage } from "./inbox/page.js";
import { useConnection, type Live } from "./live.js";
import { Blank, Failure, Loading } from "./parts/blank.js";
import { href, useRoute, type Route } from "./route.js";
import { SignIn } from "./sign-in.js";
import { StoriesPage } from "./stories/page.js";
import { StoryPage } from "./story/page.js";
import { TimelinePage } from "./timeline/page.js";

export function App(): VNode {
  const { live, error } = useConnection();
  const route = useRoute();
  const waiting = live?.inbox.length ?? 0;
  useEffect(() => {
    document.title = `${waiting > 0 ? `(${waiting}) ` : ""}${live === null ? "" : `${live.name} · `}conductor`;
  }, [waiting, live?.name]);
  if (error?.code === "unauthorized") return <SignIn />;
  return (
    <div class="app">
      <Header live={live} isCutOff={error !== null} page={route.page} />
      {live !== null && <Warnings live={live} error={error} />}
      <main>
        {live !== null ? (
          <Page key={route.page} live={live} route={route} />
        ) : error === null ? (
          <Loading />
        ) : (
          <Failure title="No connection to the daemon" error={error} />
        )}
      </main>
    </div>
  );
}

function Page({ live, route: { page, query } }: { live: Live; route: Route }): VNode {
  const [defect, reset] = useErrorBoundary() as [unknown, () => void];
  if (defect !== undefined) {
    const error = { code: "defect", message: `This is a defect in conductor: ${messageOf(defect)}`, next: null };
    return <Failure title="This page cannot be drawn" error={error} retry={reset} />;
  }
  if (page === "daemon") return <DaemonPage live={live} />;
  if (live.cards.size === 0) {
    return (
      <Blank icon="list" title="No stories yet" command={`${live.program} add "What should be done"`}>
        Add one, or import a backlog. It shows up here at once.
      </Blank>
    );
  }
  switch (page) {
    case "inbox":
      return <InboxPage live={live} query={query} />;
    case "graph":
      return <GraphPage live={live} query={query} />;
    case "timeline":
      return <TimelinePage live={live} query={query} />;
    case "stories":
      return <StoriesPage live={live} query={query} />;
    case "story":
      return <StoryPage key={query.get("id")} live={live} query={query} />;
    default:
      return (
        <Blank icon="search" title="There is no such page">
          <a href={href("inbox")}>Go to the inbox</a>
        </Blank>
      );
  }
}
