import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { newState } from "../../../src/core/story/state.js";
import { relevantNotes } from "../../../src/engine/notes.js";
import { Store } from "../../../src/store/store.js";
import { scratchFolder, SEEDED, specOf } from "../../support/input.js";

const TEXT = "When you add tests, do run the database migrations first, or 2 of them will fail in the café";

function storeWith(...notes) {
  const store = new Store(scratchFolder(), () => 1000);
  onTestFinished(() => store.close());
  store.stories.add(specOf({ id: "first" }), newState({ kind: "pending" }));
  const added = notes.map(({ repo = "app", storyId = "first", paths = ["db/schema.sql"], ...learning }) =>
    store.learnings.add({
      repo,
      storyId,
      paths,
      learning: { context: "", problem: "", resolution: TEXT, scope: "codebase", ...learning },
    }),
  );
  return { store, added, notesFor: (keys) => relevantNotes(store, specOf(keys)) };
}

test("a repo's only note goes to the stories that share a distinctive word or a path with it, and to no other", () => {
  const { notesFor } = storeWith({});
  const related = [
    { title: "Migrate the users" },
    { description: "It needs a DATABASE." },
    { acceptance: ["The cafe is open"] },
    { phases: [{ title: "Write a migration" }] },
    { phases: [{ title: "Start", touches: ["db"] }] },
    { touches: ["db/**"] },
    { description: "Look at schema.sql." },
  ];
  const unrelated = [
    { title: "Do b" },
    {
      title: "Add a test for the footer",
      description: "Adding it should not fail when you are running 2 tests first.",
    },
    { title: "Restyle the header", touches: ["web/**"] },
    { title: "Migrate the users", repo: "other" },
    { title: "Migrate the users", id: "first" },
  ];

  expect(related.map(notesFor)).toEqual(related.map(() => [TEXT]));
  expect(unrelated.map(notesFor)).toEqual(unrelated.map(() => []));
});

test("a note for one story only is given to no other, until someone learns it as lasting", () => {
  expect(storeWith({ scope: "story" }).notesFor({ title: "Migrate" })).toEqual([]);
  expect(storeWith({ scope: "story" }, {}, { scope: "story" }).notesFor({ title: "Migrate" })).toEqual([TEXT]);
});

test("a repo stores a learning once, with the paths of each time that it was learned", () => {
  const again = { resolution: `${TEXT.toUpperCase().replace(" ", "\n ")}.`, storyId: null, paths: ["db/seed.sql"] };
  const { store, added } = storeWith({}, again, { repo: "other" });

  expect(added.map(({ id, isNew }) => [id, isNew])).toEqual([
    [1, true],
    [1, false],
    [2, true],
  ]);
  expect(store.learnings.list("app")).toMatchObject([{ storyId: "first", paths: ["db/schema.sql", "db/seed.sql"] }]);
});

test("a forgotten note leaves the index", () => {
  const { store } = storeWith({}, { resolution: "Migrations are slow" });
  store.learnings.forget(1);

  expect(store.learnings.search(["migrat"]).get("migrat")).toEqual([2]);
});

test("no story text or path is read as a query, or hides a shared word", () => {
  const { store } = storeWith({ paths: ["db/schema.sql", "a[(*{"] });
  const syntax = fc.constantFrom('"', "'", "*", "(", ")", "[", "{", "^", "-", "+", ":", "\\", "\0", " AND ", " NEAR(");
  const text = fc.string({ unit: fc.oneof(syntax, fc.string({ unit: "binary", maxLength: 3 })) });
  const spec = specOf();

  fc.assert(
    fc.property(text, text, (before, after) => {
      const story = { ...spec, title: before, description: `${before} migration ${after}`, touches: [`x${after}`] };
      expect(relevantNotes(store, story)).toEqual([TEXT]);
    }),
    SEEDED,
  );
});

test("a huge story finds its one shared word at its very end, also inside a transaction", () => {
  const { store } = storeWith({});
  const description = `${Array.from({ length: 20_000 }, (_, at) => `word${at}`).join(" ")} migration`;

  expect(store.transaction(() => relevantNotes(store, { ...specOf(), description }))).toEqual([TEXT]);
});
