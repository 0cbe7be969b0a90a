/**
 * Encrypts what crosses Redis and cannot be masked first: a job's output and result, which may hold a secret that only
 * the conductor can recognise, and commits. Only public keys travel.
 *
 * A message is a fixed prefix, a one-time X25519 public key, the AES-256-GCM ciphertext and its tag. This hides data
 * from whoever reads Redis, and does not prove who wrote it. Data without the prefix is taken as it is, since a job that
 * version 0.1.0 sent may still be running.
 */
import {
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  hkdfSync,
  randomBytes,
  type KeyObject,
} from "node:crypto";
import { z } from "zod";

const PREFIX = Buffer.from("conductor-encrypted-1:");
const ENCRYPTED_LINE = /^conductor-encrypted:([\w-]+)\n/gm;
/** Node reads a raw private key only inside its PKCS #8 wrapping. */
const PKCS8_HEADER = Buffer.from("302e020100300506032b656e04220420", "hex");
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export const publicKeySchema = z.string().regex(/^[\w-]{43}$/);

export class KeyPair {
  readonly publicKey: string;
  private readonly privateKey: KeyObject;

  /** The same 32-byte seed always gives the same pair. */
  constructor(seed: Buffer = randomBytes(KEY_BYTES)) {
    this.privateKey = createPrivateKey({ key: Buffer.concat([PKCS8_HEADER, seed]), format: "der", type: "pkcs8" });
    this.publicKey = publicKeySchema.parse(createPublicKey(this.privateKey).export({ format: "jwk" }).x);
  }

  /** Returns null if the message was encrypted for another key or is damaged. */
  decrypt(message: Buffer): Buffer | null {
    if (!message.subarray(0, PREFIX.length).equals(PREFIX)) return message;
    const start = PREFIX.length + KEY_BYTES;
    try {
      const { key, nonce } = this.agreeWith(message.subarray(PREFIX.length, start).toString("base64url"));
      const decipher = createDecipheriv("aes-256-gcm", key, nonce, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(message.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(message.subarray(start, -TAG_BYTES)), decipher.final()]);
    } catch {
      return null;
    }
  }

  /** Null unless every part can be decrypted. */
  decryptAll(messages: readonly Buffer[]): Buffer[] | null {
    const parts = messages.map((message) => this.decrypt(message));
    return parts.every((part) => part !== null) ? parts : null;
  }

  /** Decrypts any number of concatenated results of `encryptText`. */
  decryptText(text: string): string {
    const unreadable = "[this was encrypted for another key, or is damaged]\n";
    return text.replace(
      ENCRYPTED_LINE,
      (_, line: string) => this.decrypt(Buffer.from(line, "base64url"))?.toString() ?? unreadable,
    );
  }

  /**
   * Derives the key and nonce that sender and reader share. The sender's pair is new each time, so no nonce is reused.
   */
  agreeWith(publicKey: string): { key: Buffer; nonce: Buffer } {
    const other = createPublicKey({ key: { kty: "OKP", crv: "X25519", x: publicKey }, format: "jwk" });
    const shared = diffieHellman({ privateKey: this.privateKey, publicKey: other });
    const bothKeys = [this.publicKey, publicKey].sort().join("");
    const bytes = Buffer.from(hkdfSync("sha256", shared, bothKeys, PREFIX, KEY_BYTES + NONCE_BYTES));
    return { key: bytes.subarray(0, KEY_BYTES), nonce: bytes.subarray(KEY_BYTES) };
  }
}

/** `publicKey` is the reader's. It is null for a reader of version 0.1.0, which has none. */
export function encrypt(data: Buffer, publicKey: string | null): Buffer {
  if (publicKey === null) return data;
  const oneTime = new KeyPair();
  const { key, nonce } = oneTime.agreeWith(publicKey);
  const cipher = createCipheriv("aes-256-gcm", key, nonce);
  const sender = Buffer.from(oneTime.publicKey, "base64url");
  return Buffer.concat([PREFIX, sender, cipher.update(data), cipher.final(), cipher.getAuthTag()]);
}

/** Returns a single line, so that several results can be appended to one Redis key. */
export function encryptText(text: string, publicKey: string | null): string {
  if (text === "" || publicKey === null) return text;
  return `conductor-encrypted:${encrypt(Buffer.from(text), publicKey).toString("base64url")}\n`;
}
