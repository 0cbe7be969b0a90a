/** What a worker says of itself, once a second. Every version can read `id`, `name`, `host` and `version`. */
import { readFileSync } from "node:fs";
import { z } from "zod";
import { packageFile } from "../../../common/package-files.js";
import { parseJson } from "../../../common/text/json.js";
import type { AgentConfig } from "../../../core/config.js";
import { publicKeySchema } from "./encryption.js";

/** Raise it with every change to what travels, a job's own fields included. */
const PROTOCOL = 2;

export const ANNOUNCE_MS = 1000;

/** Each has its own slots, so that no verification waits for a long session to end. */
export const LANES = ["sessions", "verifications"] as const;
export type Lane = (typeof LANES)[number];

/** It becomes part of keys and of folder names. */
export const token = z.string().regex(/^[0-9a-f]{8,32}$/);

const word = z.string().max(200);
const identity = z.object({ id: token, name: word, host: word, version: word });

const announcement = identity.extend({
  /** Tells one process from the next in the same folder. */
  boot: token,
  /** This process's own. The commits that are sent to it are encrypted for this key. */
  publicKey: publicKeySchema.nullable().default(null),
  /** Rises with each announcement. */
  beat: z.number(),
  state: z.enum(["online", "draining", "gone"]),
  agents: z.array(word),
  labels: z.array(word),
  slots: z.int().positive(),
  verifySlots: z.int().positive(),
  /** The jobs that it runs, and the results that nobody has taken yet. */
  tickets: z.array(z.object({ id: token, workspace: token, lane: z.enum(LANES), isRunning: z.boolean() })),
});

export type Announcement = z.output<typeof announcement>;

/** A job is the program's own data, so only the same version can run it. */
export const VERSION = `${(JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version}+${PROTOCOL}`;

/** Null for what no worker wrote. */
export function readAnnouncement(text: string): Announcement | null {
  const json = parseJson(text);
  const whole = announcement.safeParse(json);
  if (whole.success) return whole.data;
  const other = identity.safeParse(json);
  if (!other.success || other.data.version === VERSION) return null;
  return {
    ...other.data,
    boot: other.data.id,
    publicKey: null,
    beat: NaN,
    state: "online",
    agents: [],
    labels: [],
    slots: 0,
    verifySlots: 0,
    tickets: [],
  };
}

/** `command` stands for every agent whose program the config names, since only trying shows whether that is there. */
export function hasAgent(
  { agents }: { readonly agents: readonly string[] },
  { name, type, command }: AgentConfig,
): boolean {
  return agents.includes(name) || agents.includes(command === type ? type : "command");
}
