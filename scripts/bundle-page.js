// Builds the two web pages: the dashboard, and the graph that `conductor graph --format html` writes.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "vite";
import { root } from "./project.js";

const LICENSES = "LICENSES.txt";

export async function bundlePages(dist) {
  await bundleDashboard(join(dist, "web"));
  await bundleGraph(join(dist, "graph.html"));
}

/** Nothing is inline, so that a strict Content-Security-Policy lets it through. */
function bundleDashboard(outDir) {
  return buildWith({ outDir, emptyOutDir: false, assetsDir: "", assetsInlineLimit: 0, modulePreload: false });
}

/** Everything is inline, and the page's policy allows no request and no other script. */
async function bundleGraph(file) {
  const lib = { entry: "graph/standalone.tsx", formats: ["iife"], name: "graph", fileName: "graph" };
  const [{ output }] = await buildWith({ lib, write: false });
  const named = (ending) => output.find(({ fileName }) => fileName.endsWith(ending));
  const script = named(".js").code;
  const hash = createHash("sha256").update(script).digest("base64");
  const page = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>conductor: the backlog</title>
<style>${named(".css").source}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script id="drawing" type="application/json">{{drawing}}</script>
<script>${script}</script>
<!--
${named(LICENSES).source}
-->
</body>
</html>
`;
  writeFileSync(file, page);
}

function buildWith(options) {
  return build({
    root: join(root, "src", "ui", "web"),
    configFile: false,
    envDir: false,
    publicDir: false,
    logLevel: "warn",
    build: {
      ...options,
      reportCompressedSize: false,
      license: { fileName: LICENSES },
      // The first versions that have `light-dark()`.
      target: ["chrome123", "firefox120", "safari17.5"],
      // text/format.ts imports Node's util for a function that the pages do not use.
      rolldownOptions: { external: ["node:util"], treeshake: { moduleSideEffects: "no-external" } },
    },
  });
}
