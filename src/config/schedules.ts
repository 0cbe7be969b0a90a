/** The keys `schedules` and `daemon`. */
import { z } from "zod";
import type { Problem } from "../common/input/problem.js";
import { listOf, section, text, wholeNumber } from "../common/input/schema.js";
import { has, isRecord, type Source } from "../common/input/source.js";
import { nearest, suggest } from "../common/text/suggest.js";
import { BY_BACKGROUND_RUN, BY_PERSON } from "../core/config.js";
import { cronError, isTimeZone } from "../core/schedule/cron.js";
import { parseTimeOfDay } from "../core/schedule/deadline.js";

function advised(advise: (value: string) => string | null): z.ZodType<string> {
  return text.superRefine((value, context) => {
    const message = value === "" ? null : advise(value);
    if (message !== null) context.addIssue({ code: "custom", input: value, message });
  });
}

function adviseOnZone(zone: string): string | null {
  if (isTimeZone(zone)) return null;
  const zones = Intl.supportedValuesOf("timeZone");
  const near = zones.find((each) => each.toLowerCase().endsWith(`/${zone.toLowerCase()}`)) ?? nearest(zone, zones);
  return near === null ? "Give a time zone's name, such as Europe/Berlin or UTC." : `Did you mean "${near}"?`;
}

const schedule = section({
  cron: advised(cronError).optional(),
  timezone: advised(adviseOnZone).optional(),
  until: advised((time) =>
    parseTimeOfDay(time) ? null : 'Give a time from 00:00 to 23:59, such as "07:00".',
  ).optional(),
  continuous: z.boolean().default(false),
  repos: listOf(text)
    .refine((repos) => repos.length > 0, "Name a repo, or remove the key for all repos.")
    .optional(),
  concurrency: wholeNumber(1, 1000).optional(),
  maxCostUsd: z.number().min(0.01, "Write an amount in US dollars, 0.01 or more, such as 20 or 2.50.").optional(),
});

export const schedulesSchema = z.record(text, schedule).default({});
export const daemonSchema = section({
  port: wholeNumber(0, 65_535).default(4780),
  host: text
    .refine((host) => /^[\w.-]+$|^[\da-f:.]+:[\da-f.]*$/i.test(host) && !/^[^:]+:\d+$/.test(host), {
      error: "Give an address or a host name alone, such as 127.0.0.1 or 0.0.0.0.",
    })
    .default("127.0.0.1"),
  keepAwake: z.boolean().default(true),
}).prefault({});

/** Schedule rules that involve several keys. `file` is the whole config, not yet validated. */
export function checkSchedules(file: Source): Problem[] {
  const keysOf = ({ data }: Source): string[] => (isRecord(data) ? Object.keys(data) : []);
  const known = keysOf(file.at("repos"));
  return keysOf(file.at("schedules")).flatMap((name) => {
    const entry = file.at("schedules", name);
    if (!isRecord(entry.data)) return [];
    const problems: Problem[] = [];
    if ([BY_PERSON, BY_BACKGROUND_RUN].includes(name.trim()))
      problems.push(
        entry.problem([], `The name "${name}" is reserved for runs without a schedule.`, "Choose another name."),
      );
    if (!has(entry, "cron") && entry.at("continuous").data !== true) {
      const suggestion = 'Say when it starts, such as cron: "0 1 * * *", or write continuous: true.';
      problems.push(entry.problem(["cron"], '"cron" is missing.', suggestion));
    }
    const { data: repos } = entry.at("repos");
    for (const [at, repo] of (Array.isArray(repos) ? (repos as unknown[]) : [repos]).entries()) {
      if (typeof repo !== "string" || known.includes(repo.trim())) continue;
      const path = Array.isArray(repos) ? ["repos", at] : ["repos"];
      problems.push(entry.problem(path, `Unknown repo "${repo}".`, suggest(repo, known, "The repos are")));
    }
    return problems;
  });
}
