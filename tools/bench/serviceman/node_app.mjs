// The same site for Node, which dies at once on SIGTERM. Without a socket, it takes `PORT`.
import { createServer } from "node:http";
import process from "node:process";

const { RELEASE, PORT, SOCKET } = process.env;
if (RELEASE === "crashes") throw new Error("this release is broken");

const PAGE = "<p>A line of a page.</p>\n".repeat(400);

const server = createServer((request, response) => {
  if (request.method === "POST") {
    request.resume();
    setTimeout(() => response.end(RELEASE), 500);
  } else {
    response.statusCode = RELEASE === "sick" ? 503 : 200;
    response.end(request.url === "/page" ? PAGE : "");
  }
});
server.listen(SOCKET ? { path: SOCKET } : { host: "127.0.0.1", port: Number(PORT) });
