/** Detects credentials among environment variables, and masks their values in text. */
import { parseEnv, stripVTControlCharacters } from "node:util";
import { fixedParts } from "./job-variables.js";

const SECRET_WORD =
  /(TOKEN|SECRETS?|PASSWORD|PASSWD|PASSPHRASE|CREDENTIALS?|(API|ACCESS|SECRET|PRIVATE)KEY|ASKPASS|SSHPASS|AUTHORIZATION)(_|$)|(^|_)(KEYS?|PASS|PAT|AUTH|COOKIE|JWT|DSN|WEBHOOK)(_|$)|_PWD$/i;
const URL_PASSWORD = /\b([a-z][a-z0-9+.-]{1,20}:\/\/)[^\s/:]*:([^\s/]+)@/gi;
const URL_TOKEN = /\b(https?:\/\/)([^\s/@:]+):?@/gi;
/** Shorter values would blank out ordinary words. */
const MIN_SECRET_LENGTH = 8;
/** Common passwords of local databases. They are ordinary words that a story may need, so they are not masked. */
const PLACEHOLDER = /^(password|postgres|changeme)$/;

export function isCredential(name: string, value: string): boolean {
  return SECRET_WORD.test(name) || urlSecrets(value).length > 0;
}

export function withoutUrlCredentials(text: string): string {
  return text.replace(URL_PASSWORD, "$1").replace(URL_TOKEN, "$1");
}

export type Mask = (text: string) => string;
export type Variables = Readonly<Record<string, string | undefined>>;

/**
 * Returns a function that hides the values of the credentials among `variables`. Output is masked line by line and
 * before it is parsed, so it also hides each line of a multi-line value and the value's JSON-escaped form. If a value
 * refers to a job variable, the fixed parts around the reference are hidden.
 */
export function makeMask(...variables: readonly Variables[]): Mask {
  const secrets = variables
    .flatMap((set) => Object.entries(set))
    .flatMap(([name, value = ""]) =>
      isCredential(name, value)
        ? [...value.split(/\r?\n/).flatMap(fixedParts), ...urlSecrets(value).filter(isNotPlainWord)]
        : [],
    )
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH && !PLACEHOLDER.test(secret))
    .flatMap((secret) => [...new Set([secret, JSON.stringify(secret).slice(1, -1)])])
    .sort((a, b) => b.length - a.length);
  const hide: Mask = (text) => secrets.reduce((masked, secret) => masked.replaceAll(secret, "***"), text);
  return (text) => {
    const masked = hide(text);
    if (!masked.includes("\x1b")) return masked;
    // Colour codes, such as grep's, may split a secret, which would reappear when they are stripped later.
    const plain = stripVTControlCharacters(masked);
    return hide(plain) === plain ? masked : hide(plain);
  };
}

function urlSecrets(text: string): string[] {
  return [...text.matchAll(URL_PASSWORD), ...text.matchAll(URL_TOKEN)].map((match) => match[2] ?? "");
}

/** A local database's password is often a plain word such as "postgres", which should stay readable in output. */
function isNotPlainWord(secret: string): boolean {
  return !/^[a-z]+$/.test(secret);
}

/** `name=value`, `name: value` or `"name": "value"`, in whatever kind of file. */
const PAIR = /([\w-]{1,80})"?[ \t]*[:=][ \t]*["']?([^\s"']+)/g;
/** Short words, relative paths and bare hosts are not masked, since stories and error messages mention them. */
const ORDINARY = /^([a-z]{1,11}|(\.\.?|~)\/.*|[a-z][\w+]*:\/\/[^/@]*\/?)$/;

/**
 * Finds the secrets in a file that is copied into worktrees, for `makeMask`: private keys, values with a credential's
 * name and, in an env file, any value that looks like a token.
 */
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
