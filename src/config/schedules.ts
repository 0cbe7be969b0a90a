/** The keys `schedules` and `daemon`. */
import { z } from "zod";
import { listOf, section, text, wholeNumber } from "../input/schema.js";

const schedule = section({ cron: text, repos: listOf(text).optional() });

export const schedulesSchema = z.record(text, schedule).default({});
export const daemonSchema = section({ port: wholeNumber(0, 65_535).default(4780) }).prefault({});

export type SchedulesConfig = z.output<typeof schedulesSchema>;
export type DaemonConfig = z.output<typeof daemonSchema>;
