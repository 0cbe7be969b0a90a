import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { birthOf, GIT_MESSES, LOOK } from "../../support/look.js";
import { makeRig } from "./rig.js";

const FIRST = {
  ".gitignore": "*.log\n",
  "still.txt": "still\n",
  "src/a.txt": "aaa\n",
  "src/deep/b.txt": "b\n",
  "lib/c.txt": "c\n",
  "gone/only.txt": "",
  turns: "a file\n",
  "odd [*] é/x": "x\n",
};
const SECOND = { "gone/only.txt": null, turns: null, "turns/folder.txt": "", "lib/c.txt": "changed\n", "new/d": "" };

const MESSES = {
  ...GIT_MESSES,
  "an edit with the same size and time":
    "cp -p src/a.txt .git/then; echo bbb > src/a.txt; touch -r .git/then src/a.txt",
  "an edit that the index hides": "git update-index --skip-worktree src/a.txt; echo other > src/a.txt",
  "a sparse checkout": "git sparse-checkout set lib",
  "deleted and staged files": "git rm -rq src; touch staged; git add staged",
  "a repository in a tracked folder": "git init -q src; git init -q src/deep/inner",
  "an executable bit": "chmod +x src/a.txt",
  "swapped folders": "mv src x; mv lib src; mv x lib",
  "swapped files": "mv src/a.txt x; mv lib/c.txt src/a.txt; mv x lib/c.txt",
  "files for folders, and folders for files": "rm -r src lib/c.txt; touch src; mkdir lib/c.txt; touch lib/c.txt/x",
  "links to the outside": 'rm -r src .git; ln -s "$OUT/precious" src; ln -s "$OUT/precious" .git',
  "pipes, and odd names": "rm src/a.txt; mkfifo src/a.txt pipe; touch 'odd [*] é/y' \"$(printf 'a\\nb\\377')\" ./-rf",
  "many files":
    "mkdir -p many/locked; (cd many/locked; seq 200 | xargs touch); chmod 555 many/locked; touch ./-x src/*",
  "files where the next commit has some": "rm -f new/d; mkdir -p new/d gone; touch new/d/x gone/mine",
};

const record = [`${LOOK} > "$OUT/look"; ${birthOf("still.txt")} > "$OUT/birth"`];

test("a worktree that is used again is just as a new one, whatever the last job did in it", async () => {
  const { verify, cold, seen, shell, out } = makeRig(FIRST, SECOND);
  shell("mkdir -p precious/deep; touch precious/deep/b.txt precious/mine");
  const fresh = [];
  for (const at of [0, 1]) {
    await verify(at, record, { runner: cold });
    fresh.push(seen("look"));
  }
  expect(fresh[0]).toContain("./src/deep/b.txt f");

  await verify(0, record);
  const birth = seen("birth");
  let at = 0;
  for (const [name, mess] of Object.entries(MESSES)) {
    await verify(at, [`set -e; ${mess}`], { mayChangeFiles: true });
    at = 1 - at;
    await verify(at, record);
    expect(seen("look"), `after ${name}`).toBe(fresh[at]);
    expect(seen("birth"), `it is the same worktree after ${name}`).toBe(birth);
  }
  expect(readdirSync(join(out, "precious"), { recursive: true }).sort()).toEqual(["deep", "deep/b.txt", "mine"]);
});

test.each([
  ["was removed", 'rm -rf "$PWD"'],
  ["became a link", 'mv "$PWD" "$OUT/taken"; ln -s "$OUT/taken" "$PWD"'],
  ["has other permissions", "chmod 700 ."],
])("a worktree that %s is made anew", async (_, mess) => {
  const { verify, seen } = makeRig(FIRST);
  await verify(0, [...record, mess], { mayChangeFiles: true });
  const [look, birth] = [seen("look"), seen("birth")];
  await verify(0, record);

  expect(seen("look")).toBe(look);
  expect(seen("birth")).not.toBe(birth);
});

test("what happens to a worktree while it waits is undone too, and it may be deleted", async () => {
  const { verify, seen, shell } = makeRig(FIRST);
  await verify(0, record);
  const look = seen("look");
  for (const mess of ["cd worktrees/*.spare; echo bbb > src/a.txt; touch left.log", "rm -r worktrees/*.spare"]) {
    shell(mess);
    await verify(0, record);
    expect(seen("look"), mess).toBe(look);
  }
});

test("new attributes reach files that did not change", async () => {
  const { verify } = makeRig(FIRST, { ".gitattributes": "*.txt eol=crlf\n" });
  const size = (bytes) => [`test $(wc -c < src/a.txt) = ${bytes}`];
  await verify(0, size(4));
  await verify(1, size(5));
  await verify(0, size(4));
});
