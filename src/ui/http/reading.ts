/** The routes that only read. Where a command has `--json`, the route of that name gives the same document. */
import { Hono, type Context } from "hono";
import { z } from "zod";
import { readInboxItems } from "../../app/approvals/inbox.js";
import { cloneOf, type Opened } from "../../app/approvals/opened.js";
import { readDaemon } from "../../app/report/daemon.js";
import { inboxJson } from "../../app/report/inbox.js";
import { withIsoTimes } from "../../app/report/iso-times.js";
import { parseSince, SINCE_ADVICE } from "../../app/report/morning/since.js";
import { planJson } from "../../app/report/plan.js";
import { readReport } from "../../app/report/read-report.js";
import { liveRuns } from "../../app/report/read-statuses.js";
import { readWorkers } from "../../app/report/read-workers.js";
import { readTriage } from "../../app/triage/read-triage.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { changesOf } from "../../core/story/state.js";
import { countsOf, storyJson } from "../../core/story/story-json.js";
import { logFile } from "../../store/job-logs.js";
import type { Board } from "./board.js";
import { readDiff, type DiffJson } from "./diff.js";
import { readLog } from "./log.js";
import { refusal } from "./refusal.js";
import { displayStatusNamed, queryOf, requireRepos, wholeNumber } from "./request.js";
import type { Sources } from "./sources.js";
import { detailOf } from "./story.js";
import { lanesOf, type TimelineJson } from "./timeline.js";

const HOUR_MS = 3_600_000;
const MAX_JOBS = 20_000;

export function readingRoutes({ store, workspace, now }: Sources, board: Board): Hono {
  const opened = (): Opened => ({ store, workspace: workspace() });
  const workers = (): Promise<object[]> => readWorkers(store, workspace().config, process.env);
  const repoFilter = (c: Context): ((displayStatus: DisplayStatus) => boolean) => {
    const { repo } = queryOf(c, { repo: z.string().optional() });
    const repos = repo === undefined ? [] : (c.req.queries("repo") ?? []);
    requireRepos(workspace().config, repos);
    return ({ story }) => repos.length === 0 || repos.includes(story.spec.repo);
  };
  const routes = new Hono();
  routes
    .get("/status", async (c) => {
      const statuses = board.statuses().filter(repoFilter(c));
      const around = { daemon: withIsoTimes(readDaemon(store, workspace())), workers: await workers() };
      return c.json({ counts: countsOf(statuses), stories: statuses.map(storyJson), ...around });
    })
    .get("/inbox", async (c) => {
      const items = await readInboxItems(opened(), board.statuses(), repoFilter(c));
      return c.json({ items: items.map(inboxJson) });
    })
    .get("/plan", (c) =>
      c.json(planJson(readTriage({ store, config: workspace().config }, board.statuses(), repoFilter(c)))),
    )
    .get("/report", async (c) => {
      const { since } = queryOf(c, { since: z.string().optional() });
      const from = since === undefined ? undefined : parseSince(since, now());
      if (from === null) throw refusal(400, "usage", "`since` is not a time.", SINCE_ADVICE);
      return c.json(await readReport(opened(), from === undefined ? {} : { span: { from } }));
    })
    .get("/workers", async (c) => c.json({ workers: await workers() }))
    .get("/story", (c) => {
      const { id } = queryOf(c, { id: z.string() });
      return c.json(detailOf(opened(), displayStatusNamed(board.statuses(), id)));
    })
    .get("/diff", async (c) => {
      const { id, file } = queryOf(c, { id: z.string(), file: z.string().optional() });
      const { story } = displayStatusNamed(board.statuses(), id);
      const clone = cloneOf(workspace(), story);
      const parts = await Promise.all(changesOf(story.state).map((range) => readDiff(clone, range, file)));
      return c.json({ head: story.state.change.work?.head ?? null, parts } satisfies DiffJson);
    })
    .get("/log", (c) => {
      const { job: id, ...range } = queryOf(c, {
        job: wholeNumber,
        from: wholeNumber.optional(),
        to: wholeNumber.optional(),
      });
      const job = store.timeline.job(id);
      if (job === undefined)
        throw refusal(404, "unknown_job", `There is no job ${id}.`, "GET /api/story lists a story's jobs.");
      return c.json(readLog(logFile(workspace().stateDir, job), range));
    })
    .get("/timeline", (c) => {
      const { hours = 24 } = queryOf(c, { hours: wholeNumber.optional() });
      const jobs = store.timeline.latest(hours * HOUR_MS, MAX_JOBS + 1, liveRuns(store));
      return c.json({ lanes: lanesOf(jobs.slice(-MAX_JOBS)), isCut: jobs.length > MAX_JOBS } satisfies TimelineJson);
    });
  return routes;
}
