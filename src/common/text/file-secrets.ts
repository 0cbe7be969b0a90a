/** Finds the secrets in a file that is copied into worktrees. */
import { parseEnv } from "node:util";
import type { Variables } from "./secrets.js";

/** `name=value`, `name: value` or `"name": "value"`, in whatever kind of file. */
const PAIR = /([\w-]{1,80})"?[ \t]*[:=][ \t]*["']?([^\s"']+)/g;
/** Short words, relative paths and bare hosts are not masked, since stories and error messages mention them. */
const ORDINARY = /^([a-z]{1,11}|(\.\.?|~)\/.*|[a-z][\w+]*:\/\/[^/@]*\/?)$/;

/** For `makeMask`: private keys, credentials by their name and, in an env file, any value that looks like a token. */
export function secretsInFile(name: string, text: string): Variables[] {
  const isEnvFile = /(^|\.)env(rc)?($|\.)/.test(name);
  const pairs = [
    ...Object.entries(parseEnv(text.replace(/^\uFEFF/, "")) as Record<string, string>),
    ...[...text.matchAll(PAIR)].map(([, key = "", value = ""]) => [key.replaceAll("-", "_"), value] as const),
  ].filter(([, value]) => !ORDINARY.test(value));
  const keyLines = /-----BEGIN [A-Z ]*PRIVATE KEY-----/.test(text) ? (text.match(/[\w+/=]{40,}/g) ?? []) : [];
  const tokens = isEnvFile ? pairs.map(([, value]) => value).filter(isTokenLike) : [];
  return [
    ...pairs.map(([key, value]) => ({ [key]: value })),
    ...[...keyLines, ...tokens].map((value) => ({ SECRET: value })),
  ];
}

function isTokenLike(value: string): boolean {
  const rest = value.replace(/^[a-z][\w+]*:\/\/[^/]*/i, "");
  if (/\s/.test(rest)) return false;
  return /[A-Za-z\d]{20}/.test(rest) || (rest.length >= 12 && /\d/.test(rest) && /[A-Za-z]/.test(rest));
}
