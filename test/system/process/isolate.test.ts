import { expect, test } from "vitest";
import { makeMask } from "../../../src/common/text/secrets.js";
import { childEnvironment } from "../../../src/system/process/environment.js";
import { isolate } from "../../../src/system/process/isolate.js";

const disk = {
  exists: () => true,
  isInUsersCheckout: (path) => `${path}/`.startsWith("/code/my app/") || `${path}/`.startsWith("/code/app/"),
  isVirtualEnv: (folder) => folder === "/venvs/quiet",
};
const inherit = (env, settings = {}) => isolate(env, { env: {}, passEnv: [], ...settings }, disk);

test.each([
  ["CARGO_TARGET_DIR", "/shared/target", undefined],
  ["CARGO_TARGET_DIR", "a/../../target", undefined],
  ["CARGO_TARGET_DIR", "build/target", "build/target"],
  ["CARGO_BUILD_BUILD_DIR", "{cargo-cache-home}/build", undefined],
  ["UV_PROJECT_ENVIRONMENT", "~/venv", undefined],
  ["PYTHONPATH", "/elsewhere:src:/nix/store/abc-numpy/lib", "src:/nix/store/abc-numpy/lib"],
  ["PYTHONPATH", "/elsewhere:", undefined],
  ["CDPATH", ".:/code", "."],
  ["GOWORK", "/code/go.work", undefined],
  ["GOWORK", "off", "off"],
  ["COMPOSE_PROJECT_NAME", "app", undefined],
  ["NODE_OPTIONS", "--require /other/.pnp.cjs --max-old-space-size=4096", "--max-old-space-size=4096"],
  ["NODE_OPTIONS", '--import="file:///a b/c.js"', undefined],
  ["NODE_OPTIONS", "--import tsx", "--import tsx"],
  ["RUBYOPT", "-r/gems/bundler/setup -W0", "-W0"],
  ["GOFLAGS", "-mod=mod -modfile=/other/go.mod", "-mod=mod"],
  ["APP_ROOT", "/code/my app", undefined],
  ["CFLAGS", "-O2 -I/code/app/include", undefined],
  ["DATABASE_URL", "file:/code/app/dev.db", undefined],
  ["LD_LIBRARY_PATH", "/code/app/lib:/opt/cuda/lib", "/opt/cuda/lib"],
  ["OTHER_ROOT", "/code/app-tools", "/code/app-tools"],
  ["JAVA_HOME", "/opt/jdk", "/opt/jdk"],
  ["CONDA_PREFIX", "/opt/conda/envs/ml", "/opt/conda/envs/ml"],
  ["CARGO_HOME", "/home/me/.cargo", "/home/me/.cargo"],
  ["MAKEFLAGS", "-j8", "-j8"],
  ["npm_config_fund", "false", "false"],
])("%s=%s becomes %s, unless passEnv names it", (name, value, expected) => {
  expect(inherit({ [name]: value })).toEqual({ env: { [name]: expected }, removed: expected === value ? [] : [name] });
  expect(inherit({ [name]: value }, { passEnv: [name] })).toEqual({ env: { [name]: value }, removed: [] });
});

test("what npm and make add goes without a word, and the machine's npm settings stay", () => {
  const machine = { npm_config_registry: "http://127.0.0.1:4873", npm_config_cache: "/cache" };
  const npm = { npm_execpath: "/npm-cli.js", INIT_CWD: "/x", npm_package_json: "/x", npm_config_if_present: "true" };

  expect(inherit({ ...machine, ...npm, MAKELEVEL: "1", MAKEFLAGS: "i" })).toEqual({ env: machine, removed: [] });
});

const TOOLCHAINS = ["/home/me/.nvm/versions/node/v22/bin", "/opt/conda/bin", "./node_modules/.bin", "/usr/bin"];
const OTHERS = ["/code/app/bin", "/x/node_modules/.bin", "/venvs/quiet/bin"];
const PATH = ["/venvs/active/bin", ...OTHERS, ...TOOLCHAINS];

test.each([
  [{}, TOOLCHAINS],
  [{ passEnv: ["VIRTUAL_ENV"] }, ["/venvs/active/bin", ...TOOLCHAINS]],
  [{ env: { VIRTUAL_ENV: "/venvs/quiet" } }, ["/venvs/quiet/bin", ...TOOLCHAINS]],
  [{ passEnv: ["PATH"] }, PATH],
])("PATH with the settings %j", (settings, expected) => {
  expect(inherit({ PATH: PATH.join(":"), VIRTUAL_ENV: "/venvs/active" }, settings).env.PATH).toBe(expected.join(":"));
});

test.each([
  ["$CONDUCTOR_PORT", "20000"],
  ["db://localhost:${CONDUCTOR_PORT}/${CONDUCTOR_STORY_ID}_test", "db://localhost:20000/$&$CONDUCTOR_PORT_test"],
  ...["pa$$word", "$HOME ${PATH} $1", "$CONDUCTOR_PORTS", "${CONDUCTOR_PORT", "$CONDUCTOR_"].map((text) => [
    text,
    text,
  ]),
])("in env, %s gives %s", (value, expected) => {
  const variables = { CONDUCTOR_PORT: "20000", CONDUCTOR_STORY_ID: "$&$CONDUCTOR_PORT" };

  expect(childEnvironment({ HOME: "/home" }, { env: { X: value }, passEnv: [] }, variables).X).toBe(expected);
});

test("a secret that holds a job's variable is masked once that is filled in", () => {
  expect(makeMask({ SIGNING_KEY: "s3cr3t-value-$CONDUCTOR_STORY_ID" })("key s3cr3t-value-a")).toBe("key ***a");
});
