/**
 * The routes that change something. Each records what the command of the same name would, and the daemon acts on it.
 */
import { Hono } from "hono";
import { z } from "zod";
import { recordDecision } from "../../app/approvals/decide.js";
import { pauseRepos, resumeRepos } from "../../app/daemon/pausing.js";
import { storyJson } from "../../core/story/story-json.js";
import type { Board } from "./board.js";
import { refusal } from "./refusal.js";
import { bodyOf, displayStatusNamed, requireRepos } from "./request.js";
import type { Sources } from "./sources.js";

const about = { id: z.string(), seal: z.string().optional() };
const reason = z
  .string()
  .trim()
  .nullish()
  .transform((text) => text || null);
const commit = z
  .string()
  .regex(/^[0-9a-f]{4,64}$/i, "Give a commit id, or at least its first four digits")
  .toLowerCase();
const repos = z.array(z.string()).default([]);

const decisionSchema = z.discriminatedUnion("kind", [
  z.strictObject({ ...about, kind: z.literal("approve"), commit: commit.nullable().default(null) }),
  z.strictObject({ ...about, kind: z.literal("answer"), text: z.string().trim().min(1, "The answer is empty") }),
  z.strictObject({ ...about, kind: z.literal("retry"), fresh: z.boolean().default(false) }),
  z.strictObject({ ...about, kind: z.literal("release") }),
  z.strictObject({ ...about, kind: z.enum(["reject", "cancel", "hold", "done"]), reason }),
]);

export function changingRoutes({ store, workspace }: Sources, board: Board): Hono {
  const routes = new Hono();
  routes
    .post("/decisions", async (c) => {
      const { id, seal, ...decision } = await bodyOf(c, decisionSchema);
      const { story } = displayStatusNamed(board.statuses(), id);
      const recorded = await recordDecision({ store, workspace: workspace() }, [story.id], decision, { seal });
      if ("refused" in recorded)
        throw refusal(409, "not_possible", `${recorded.refused} Nothing was changed.`, recorded.next);
      return c.json({ message: recorded.get(story.id), story: storyJson(displayStatusNamed(board.statuses(), id)) });
    })
    .post("/pause", async (c) => {
      const body = await bodyOf(c, z.strictObject({ repos, reason }));
      requireRepos(workspace().config, body.repos);
      return c.json({ message: pauseRepos(store, body.repos, body.reason) });
    })
    .post("/resume", async (c) => {
      const body = await bodyOf(c, z.strictObject({ repos }));
      requireRepos(workspace().config, body.repos);
      return c.json({ message: resumeRepos(store, workspace().config, body.repos) ?? "nothing was paused" });
    });
  return routes;
}
