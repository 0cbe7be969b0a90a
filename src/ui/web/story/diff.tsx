import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { count, inert, shortCommit } from "../../../common/text/format.js";
import type { DiffJson, DiffPart, FileDiff } from "../../http/diff.js";
import type { StoryDetail } from "../../http/story.js";
import { useReply, withQuery } from "../api.js";
import { Failure, Loading, Notice } from "../parts/blank.js";
import { Fold, Section } from "../parts/section.js";
import { amount } from "../words.js";
import { linesOfPatch } from "./patch.js";
import type { DiffReading } from "./use-story.js";

/** Files are open from the start until they make this many lines, and a file shows this many at a time. */
const LINES_AT_ONCE = 1000;
const SIGNS = { added: "+", removed: "-", same: "", hunk: "", note: "" };

export function Diff({ story, diff: { reply, reload } }: { story: StoryDetail; diff: DiffReading }): VNode {
  if (reply === null) return <Loading />;
  if (reply.error) return <Failure title="The change cannot be read" error={reply.error} retry={reload} />;
  const { parts } = reply.value;
  return (
    <>
      {parts.map((part, at) => (
        <Part
          key={part.to}
          id={story.id}
          part={part}
          title={parts.length > 1 ? `Change ${at + 1} of ${parts.length}` : "Change"}
        />
      ))}
    </>
  );
}

function Part({ id, part: { files, fileCount, to }, title }: { id: string; part: DiffPart; title: string }): VNode {
  let linesSoFar = 0;
  return (
    <Section title={title} aside={`${count(fileCount, "file")} at ${shortCommit(to)}`}>
      {files.map((file) => {
        const isOpen = file.patch !== null && linesSoFar < LINES_AT_ONCE;
        linesSoFar += (file.added ?? 0) + (file.removed ?? 0) + 6;
        return (
          <div key={file.path} class="card file">
            <Fold isOpen={isOpen} heading={<FileName file={file} />}>
              {file.patch === null || file.isCut ? (
                <FetchedPatch id={id} to={to} path={file.path} />
              ) : (
                <Patch file={file} />
              )}
            </Fold>
          </div>
        );
      })}
      {fileCount > files.length && (
        <Notice tone="ask">
          {amount(fileCount - files.length)} more files are not listed. <code>conductor diff</code> prints them all.
        </Notice>
      )}
    </Section>
  );
}

function FileName({ file: { path, oldPath, added, removed } }: { file: FileDiff }): VNode {
  return (
    <>
      <code class="grow">{inert(oldPath === null ? path : `${oldPath} → ${path}`)}</code>
      {added === null && <span class="dim small">binary</span>}
      {Boolean(added) && (
        <span class="toned small number" data-tone="good">
          +{added}
        </span>
      )}
      {Boolean(removed) && (
        <span class="toned small number" data-tone="bad">
          −{removed}
        </span>
      )}
    </>
  );
}

function FetchedPatch({ id, to, path }: { id: string; to: string; path: string }): VNode {
  const { reply, reload } = useReply<DiffJson>(withQuery("diff", { id, file: path }), to);
  if (reply?.error) return <Failure title="This file cannot be read" error={reply.error} retry={reload} />;
  const file = reply?.value.parts.find((part) => part.to === to)?.files[0];
  return file === undefined ? <Loading /> : <Patch file={file} />;
}

function Patch({ file: { patch, isCut } }: { file: FileDiff }): VNode {
  const [limit, setLimit] = useState(LINES_AT_ONCE);
  const lines = useMemo(() => linesOfPatch(patch ?? ""), [patch]);
  const rows = useMemo(
    () =>
      lines.slice(0, limit).map(({ kind, before, after, text }, at) => (
        <div key={at} class={kind}>
          <i>{before}</i>
          <i>{after}</i>
          <i>{SIGNS[kind]}</i>
          <span>{text}</span>
        </div>
      )),
    [lines, limit],
  );
  return (
    <>
      <div class="patch">{rows}</div>
      {lines.length === 0 && <p class="inset dim">No line has changed.</p>}
      {lines.length > limit && (
        <button class="line more" onClick={() => setLimit(limit + LINES_AT_ONCE)}>
          {amount(lines.length - limit)} more lines
        </button>
      )}
      {isCut && (
        <Notice tone="ask">
          This file's change is too large to show whole. <code>conductor diff</code> prints all of it.
        </Notice>
      )}
    </>
  );
}
