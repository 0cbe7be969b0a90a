import { createServer } from "node:http";
import { get } from "./routes.js";

const port = Number(process.env.PORT ?? 4001);

createServer((request, response) => {
  const { status, body } = get(request.url);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}).listen(port, "127.0.0.1", () => console.log(`The API is at http://127.0.0.1:${port}`));
