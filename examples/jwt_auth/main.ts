// Starts the app, calls it with good and bad tokens, prints the answers, and ends.
import { generateKeyPair } from "jose";
import { createApp, issueToken } from "./app.ts";

const ours = await generateKeyPair("ES256");
const theirs = await generateKeyPair("ES256");
const ada = { name: "ada", roles: ["admin"] };
const tokens = {
  "an admin": await issueToken(ours.privateKey, ada),
  "a reader": await issueToken(ours.privateKey, { name: "bob", roles: ["reader"] }),
  "expired": await issueToken(ours.privateKey, ada, "1 minute ago"),
  "another key": await issueToken(theirs.privateKey, ada),
  "no JWT": "hello",
};

await using server = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen(): void {} },
  createApp(ours.publicKey),
);
for (const [label, token] of Object.entries(tokens)) {
  const response = await fetch(`http://127.0.0.1:${server.addr.port}/admin`, {
    headers: { authorization: `Bearer ${token}` },
  });
  console.log(`${label}: ${response.status} ${await response.text()}`);
}
