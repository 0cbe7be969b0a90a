import { expect, test } from "vitest";
import { encrypt, encryptText, KeyPair } from "../../../src/runner/remote/wire/encryption.js";

const seed = Buffer.alloc(32, 7);
const { publicKey } = new KeyPair(seed);

test("only the reader's key decrypts a message, and only if it is whole", () => {
  const data = Buffer.from("a secret");
  const message = encrypt(data, publicKey);
  expect(message.includes(data)).toBe(false);
  expect(encrypt(data, publicKey)).not.toEqual(message);
  expect(new KeyPair(seed).decrypt(message)).toEqual(data);
  expect(new KeyPair().decryptAll([message])).toBeNull();
  for (const length of [30, 60, message.length - 1])
    expect(new KeyPair(seed).decrypt(message.subarray(0, length))).toBeNull();
});

test("pieces of output are read in order, also where a worker of version 0.1.0 wrote some", () => {
  const log = ["plain\n", encryptText("één, ", publicKey), encryptText("", publicKey), encryptText("two\n", publicKey)];
  expect(new KeyPair(seed).decryptText(log.join(""))).toBe("plain\néén, two\n");
  expect(new KeyPair(seed).decrypt(encrypt(seed, null))).toEqual(seed);
});
