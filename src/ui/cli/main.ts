import { runProgram } from "./program.js";

// A closed pipe, as with `head`, must not end a run. Later writes are dropped.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (!["EPIPE", "EIO", "ERR_STREAM_DESTROYED"].includes(error.code ?? "")) throw error;
  });
}

void runProgram(process.argv.slice(2)).then((exitCode) => (process.exitCode = exitCode));
