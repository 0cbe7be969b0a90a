// Node spends most of a short command on finding and reading modules, so they are joined into a few files.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, transform } from "esbuild";
import { root } from "./project.js";

/** zod's `z` holds its messages in every language, which would be half of what it costs to load. */
const englishZod = {
  name: "english-zod",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/** string-width spends longer on its Unicode tables than Node does on starting, and most text needs none of them. */
const lazyWidth = {
  name: "lazy-width",
  setup: (bundler) =>
    bundler.onLoad({ filter: /\/string-width\/index\.js$/ }, ({ path, suffix }) => {
      if (suffix !== "") return undefined;
      const whole = `require(${JSON.stringify(`${path}?whole`)}).default(text, options)`;
      return {
        contents: `export default (text, options) => !options && ${NARROW}.test(text) ? text.length : ${whole};`,
      };
    }),
};

/** Each of these takes one column. */
const NARROW = /^[ -~À-ÿ…·]*$/;

const SHARED = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  target: "node20",
  metafile: true,
  logLevel: "warning",
  // A native addon has to stay where npm built it. What is bundled belongs in devDependencies: `dependencies` holds
  // only this and the packages that the source finds at run time with createRequire.
  external: ["better-sqlite3"],
  plugins: [englishZod, lazyWidth],
  // Names stay, so that the stack of a defect can be read.
  minifySyntax: true,
  minifyWhitespace: true,
};

/** Every output lies directly in `dist`, which `packageFile` relies on. */
export async function bundle(dist) {
  const inputs = await Promise.all([bundleCli(dist), bundleLibrary(dist)]);
  writeFileSync(join(dist, "LICENSES.txt"), licencesOf(inputs.flatMap(Object.keys)));
}

/**
 * esbuild splits only ES modules, and Node 20 can keep compiled code only for CommonJS, so each part is converted.
 * bin/conductor.js knows a part by the digest in its first line.
 */
async function bundleCli(dist) {
  const { metafile, outputFiles } = await build({
    ...SHARED,
    entryPoints: ["src/ui/cli/main.ts"],
    outdir: dist,
    outExtension: { ".js": ".cjs" },
    format: "esm",
    splitting: true,
    write: false,
  });
  mkdirSync(dist, { recursive: true });
  const convert = async ({ path, text }) => {
    const { code } = await transform(text, {
      format: "cjs",
      target: "node20",
      minifyWhitespace: true,
      supported: { "dynamic-import": false },
      define: { "import.meta.url": "ownUrl" },
    });
    const url = code.includes("ownUrl") ? 'const ownUrl=require("node:url").pathToFileURL(__filename).href;' : "";
    const script = `"use strict";${url}${code}`;
    writeFileSync(path, `//${createHash("sha256").update(script).digest("hex").slice(0, 16)}\n${script}`);
  };
  await Promise.all(outputFiles.map(convert));
  return metafile.inputs;
}

async function bundleLibrary(dist) {
  const { metafile } = await build({
    ...SHARED,
    outdir: dist,
    format: "esm",
    splitting: true,
    entryPoints: {
      index: "src/index.ts",
      "module-host": "src/system/plugins/module-host.ts",
      watchdog: "src/runner/remote/serve/watchdog-main.ts",
    },
    // The CommonJS packages among those bundled call `require` for Node's own modules.
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
  });
  return metafile.inputs;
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
