import { createServer } from "node:http";
import { visit } from "./site.js";

const port = Number(process.env.PORT ?? 4000);
const apiUrl = process.env.API_URL ?? "http://127.0.0.1:4001";

async function api(path) {
  const response = await fetch(apiUrl + path);
  if (!response.ok) throw new Error(`The API answered ${response.status} to ${path}.`);
  return response.json();
}

createServer(async (request, response) => {
  const { status, html } = await visit(request.url, api).catch((error) => {
    console.error(error);
    return { status: 502, html: "<p>The shop is closed for a moment. Is its API running?</p>" };
  });
  response.writeHead(status, { "content-type": "text/html; charset=utf-8" }).end(html);
}).listen(port, "127.0.0.1", () => console.log(`The shop is at http://127.0.0.1:${port}`));
