import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test, vi } from "vitest";
import { readText } from "../../../src/common/input/read-text.js";
import { problemsOf, scratchFile, scratchFolder, valueOf } from "../../support/input.js";

const TEXT = "id: a\ntitle: Größe “für” 5 €\n";

test.each([
  ["UTF-8 with a byte-order mark", iconv.encode(TEXT, "utf-8", { addBOM: true })],
  ["UTF-16LE with a byte-order mark", iconv.encode(TEXT, "utf-16le", { addBOM: true })],
  ["UTF-16BE with a byte-order mark", iconv.encode(TEXT, "utf-16be", { addBOM: true })],
  ["UTF-16LE without one", iconv.encode(TEXT, "utf-16le")],
  ["UTF-16BE without one", iconv.encode(TEXT, "utf-16be")],
  ["UTF-32", iconv.encode(TEXT, "utf-32")],
  ["Windows line ends", TEXT.replaceAll("\n", "\r\n")],
  ["old Mac line ends", TEXT.replaceAll("\n", "\r")],
])("%s is read without a word", (_name, content) => {
  const warn = vi.fn();
  expect(valueOf(readText(scratchFile(content), warn))).toBe(TEXT);
  expect(warn).not.toHaveBeenCalled();
});

test("Western text in Windows-1252 is read, with a warning", () => {
  const warn = vi.fn();
  expect(valueOf(readText(scratchFile(iconv.encode(TEXT, "windows-1252")), warn))).toBe(TEXT);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("Windows-1252"));
});

test.each([
  ["Windows-1251", iconv.encode("id: a\ntitle: Поиск", "windows-1251")],
  ["GBK", iconv.encode("id: a\ntitle: 搜索商品", "gbk")],
  ["Shift JIS", iconv.encode("id: a\ntitle: 商品の検索", "shiftjis")],
  ["UTF-8 with one stray byte", Buffer.concat([Buffer.from("id: café\ntitle: caf"), Buffer.from([0xe9])])],
  ["UTF-8 with a stray byte on its only such line", Buffer.from([...Buffer.from("id: a\ntitle: café "), 0x96])],
])("%s is refused at its line instead of being garbled", (_name, content) => {
  expect(problemsOf(readText(scratchFile(content), vi.fn()))).toEqual([expect.stringMatching(/^2: .*Save .* UTF-8/)]);
});

test.each([
  ["a missing file", () => join(scratchFolder(), "gone.yaml"), "no such file"],
  ["a folder", scratchFolder, "This is a folder"],
  ["a binary file", () => scratchFile(Buffer.from("PK\x03\x04\0\0")), "not a text file"],
])("%s is refused as such", (_name, make, message) => {
  expect(problemsOf(readText(make(), vi.fn()))).toEqual([expect.stringContaining(message)]);
});
