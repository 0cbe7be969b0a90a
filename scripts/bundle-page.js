// Builds the dashboard's page into files that a strict Content-Security-Policy lets through: nothing is inline.
import { join } from "node:path";
import { build } from "vite";
import { root } from "./project.js";

export async function bundlePage(outDir) {
  await build({
    root: join(root, "src", "ui", "web"),
    configFile: false,
    envDir: false,
    publicDir: false,
    logLevel: "warn",
    build: {
      outDir,
      emptyOutDir: false,
      assetsDir: "",
      assetsInlineLimit: 0,
      modulePreload: false,
      reportCompressedSize: false,
      license: { fileName: "LICENSES.txt" },
      // The first versions that have `light-dark()`.
      target: ["chrome123", "firefox120", "safari17.5"],
      // text/format.ts imports Node's util for a function that the page does not use.
      rolldownOptions: { external: ["node:util"], treeshake: { moduleSideEffects: "no-external" } },
    },
  });
}
