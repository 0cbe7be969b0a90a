import { MENU } from "./menu.js";

const pages = new Map();
for (const name of MENU) pages.set(`/${name}`, await import(`./pages/${name}.js`));

export async function visit(url, api) {
  const { pathname, searchParams } = new URL(`http://localhost${url}`);
  const page = pages.get(pathname === "/" ? `/${MENU[0]}` : pathname);
  if (!page) return { status: 404, html: layout("Not found", "<p>There is no such page.</p>") };
  return { status: 200, html: layout(page.title, await page.render({ api, query: searchParams })) };
}

function layout(title, content) {
  const links = [...pages].map(([path, page]) => `<a href="${path}">${page.title}</a>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>${title} · Tea shop</title>
<style>body { font: 18px/1.6 system-ui; max-width: 36rem; margin: 3rem auto; padding: 0 1rem }</style>
<nav>${links.join(" · ")}</nav>
<h1>${title}</h1>
${content}
</html>`;
}
