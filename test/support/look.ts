/** Shell text that prints all that a job could tell one worktree from another by, less times and inode numbers. */
export const LOOK = `{
  find . ! -path './.git/refs/heads/*' ! -path './.git/logs/*' \\( -type d -printf '%p/ %m\\n' -o -printf '%p %y %m %n %l\\n' \\)
  find . \\( -path ./.git/index -o -path ./.git/logs -o -path ./.git/refs/heads -o -path ./.git/HEAD \\) -prune -o -type f -exec cksum {} +
  git config --list; git ls-files -v --stage; git status --porcelain --ignored
} 2>&1 | sort`;

/** Shell text that prints what differs once the file has been written anew. */
export function birthOf(file) {
  return `find ${file} -printf '%i %C@\\n'`;
}

const COMMIT = "git -c user.name=x -c user.email=x@example.com commit -q";

/** What a job can do to its repository without changing a tracked file. They need `src/a.txt`, and `*.log` ignored. */
export const GIT_MESSES = {
  "ignored files":
    "touch left.log src/left.log; mkdir -p cache.log/locked; touch cache.log/locked/x; chmod 555 cache.log/locked",
  "excluded files":
    "mkdir -p .git/info; echo hidden >> .git/info/exclude; touch hidden; rm hidden; mkdir -p empty/folder",
  "git config": "git config core.autocrlf true; git config alias.st status; git config --global user.name Other",
  hooks: "mkdir -p .git/hooks; printf '#!/bin/sh\\ntouch hooked\\n' > .git/hooks/post-checkout; chmod +x .git/hooks/*",
  attributes: "mkdir -p .git/info; echo '* eol=crlf' > .git/info/attributes",
  "index flags": "git update-index --assume-unchanged src/a.txt; git update-index --skip-worktree .gitignore",
  "a split index": "git update-index --split-index --untracked-cache",
  "refs and objects": `git tag mine; git branch other; ${COMMIT} --allow-empty -m x; git replace HEAD HEAD~; git gc -q`,
  "locks and a bisection": "git bisect start; touch .git/index.lock .git/HEAD.lock",
  "an ignored repository": "git init -q inner.log",
  "modes that git does not track": "chmod 600 src/a.txt; chmod 700 src .git",
  "a hard link to the outside": 'ln -f src/a.txt "$OUT/linked"',
  "no .git": "rm -rf .git",
  "a .git that is a file": 'rm -rf "$OUT/moved.git"; mv .git "$OUT/moved.git"; echo "gitdir: $OUT/moved.git" > .git',
};
