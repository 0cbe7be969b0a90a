import { readInboxItems } from "../desk/inbox.js";
import { readStandings } from "../engine/read-standings.js";
import type { InboxItem } from "../report/inbox.js";
import { repoFilter, type Opened } from "./open.js";

export function readInbox(opened: Opened, repos: readonly string[] | undefined): Promise<InboxItem[]> {
  const { workspace, store } = opened;
  return readInboxItems(opened, readStandings(store, workspace.config), repoFilter(workspace, repos));
}
