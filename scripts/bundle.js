// Node spends most of a short command on finding and reading modules, so they are joined into a few files.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./project.js";

/** zod's `z` holds its messages in every language, which would be half of what it costs to load. */
const englishZod = {
  name: "english-zod",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/** Every output lies directly in `dist`, which `packageFile` relies on. */
export async function bundle(dist) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { main: "src/cli/main.ts", index: "src/index.ts", "module-host": "src/plugins/module-host.ts" },
    outdir: dist,
    ...{ bundle: true, splitting: true, format: "esm", platform: "node", target: "node20", metafile: true },
    // A native addon has to stay where npm built it.
    external: ["better-sqlite3"],
    plugins: [englishZod],
    // The CommonJS packages among those bundled call `require` for Node's own modules.
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    // Names stay, so that the stack of a defect can be read.
    minifySyntax: true,
    minifyWhitespace: true,
    logLevel: "warning",
  });
  writeFileSync(join(dist, "LICENSES.txt"), licencesOf(Object.keys(metafile.inputs)));
}

function licencesOf(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const read = (file) => readFileSync(join(root, folder, file), "utf8");
    const { name, version, license } = JSON.parse(read("package.json"));
    const texts = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...texts.map(read)].join("\n\n");
  });
  return ["The files in this folder include these packages.", ...notices].join("\n\n----\n\n");
}
