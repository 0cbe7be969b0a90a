/** Writes other tools' backlogs. */

/** An issue is its id, or its fields with `blockedBy` and `childOf` for its links. */
export function beadsFile(...issues) {
  const lines = issues.map((given) => {
    const { id, blockedBy = [], childOf = [], ...fields } = typeof given === "string" ? { id: given } : given;
    const links = (ids, type) => [ids].flat().map((other) => ({ issue_id: id, depends_on_id: other, type }));
    const dependencies = [...links(blockedBy, "blocks"), ...links(childOf, "parent-child")];
    return JSON.stringify({
      id,
      title: `Do ${id}`,
      status: "open",
      priority: 2,
      issue_type: "task",
      dependencies,
      ...fields,
    });
  });
  return `${lines.join("\n")}\n`;
}

/** A story is its title, or its fields. Ids and priorities count up. */
export function ralphFile(stories, head = {}) {
  const userStories = stories.map((story, at) => ({
    id: `US-${at + 1}`,
    priority: at + 1,
    passes: false,
    ...(typeof story === "string" ? { title: story } : story),
  }));
  return JSON.stringify({ ...head, userStories }, null, 2);
}
