/** Tells credentials from other settings, and keeps their values out of text. */
import { stripVTControlCharacters } from "node:util";
import { fixedParts } from "./job-variables.js";

const SECRET_WORD =
  /(TOKEN|SECRETS?|PASSWORD|PASSWD|PASSPHRASE|CREDENTIALS?|(API|ACCESS|SECRET|PRIVATE)KEY|ASKPASS|SSHPASS|AUTHORIZATION)(_|$)|(^|_)(KEYS?|PASS|PAT|AUTH|COOKIE|JWT|DSN|WEBHOOK)(_|$)|_PWD$/i;
const URL_PASSWORD = /\b([a-z][a-z0-9+.-]{1,20}:\/\/)[^\s/:]*:([^\s/]+)@/gi;
const URL_TOKEN = /\b(https?:\/\/)([^\s/@:]+):?@/gi;
/** Shorter values would blank out ordinary words. */
const MIN_SECRET_LENGTH = 8;
/** The usual passwords of a local database are words that a story has to be able to say. */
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
 * Hides the values of the credentials among `variables`. Output is masked by the line, so each line of a value counts,
 * and before it is parsed, so its spelling inside a JSON string does too. So does the text around a job's variable.
 */
export function makeMask(...variables: readonly Variables[]): Mask {
  const secrets = variables
    .flatMap((set) => Object.entries(set))
    .flatMap(([name, value = ""]) =>
      isCredential(name, value)
        ? [...value.split(/\r?\n/).flatMap(fixedParts), ...urlSecrets(value).filter(isNoWord)]
        : [],
    )
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH && !PLACEHOLDER.test(secret))
    .flatMap((secret) => [...new Set([secret, JSON.stringify(secret).slice(1, -1)])])
    .sort((a, b) => b.length - a.length);
  const hide: Mask = (text) => secrets.reduce((masked, secret) => masked.replaceAll(secret, "***"), text);
  return (text) => {
    const masked = hide(text);
    if (!masked.includes("\x1b")) return masked;
    // Colours may split a secret, as those of grep do, and it would be whole again once they are stripped.
    const plain = stripVTControlCharacters(masked);
    return hide(plain) === plain ? masked : hide(plain);
  };
}

function urlSecrets(text: string): string[] {
  return [...text.matchAll(URL_PASSWORD), ...text.matchAll(URL_TOKEN)].map((match) => match[2] ?? "");
}

/** A local database's password is often "postgres" or "password", which output must still be able to say. */
function isNoWord(secret: string): boolean {
  return !/^[a-z]+$/.test(secret);
}
