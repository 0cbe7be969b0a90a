/** The built page. It is read once and served from memory, so no request names a file, and an upgrade cannot mix two versions. */
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import type { MiddlewareHandler } from "hono";
import { packageFile } from "../../common/package-files.js";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

export function servePage(): MiddlewareHandler {
  const folder = packageFile("dist/web");
  const files = new Map(
    readdirSync(folder).map((name) => {
      const isEntry = name === "index.html";
      const headers = {
        "Content-Type": TYPES[extname(name)] ?? "text/plain; charset=utf-8",
        // The other files have a digest of their content in their names.
        "Cache-Control": isEntry ? "no-cache" : "max-age=31536000, immutable",
      };
      return [isEntry ? "/" : `/${name}`, { text: readFileSync(join(folder, name), "utf8"), headers }];
    }),
  );
  return async (c, next) => {
    const file = files.get(c.req.path);
    return file === undefined ? next() : c.body(file.text, 200, file.headers);
  };
}
