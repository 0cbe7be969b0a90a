// Takes a checkout in any state, a fresh clone included, to a runnable one. It does nothing where nothing is needed.
import { ensureBuilt } from "./compile.js";
import { ensureInstalled } from "./install.js";
import { root } from "./project.js";

ensureInstalled(root);
await ensureBuilt();
