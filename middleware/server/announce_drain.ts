// Telling serviceman that this server drains by itself, so that a reload may signal it at once.

const SERVICEMAN_SOCKET = /\.d\/[0-9a-f]{8}$/; // /run/shop.sock.d/1a2b3c4d

/** Leaves an empty `SOCKET.drains` beside a socket of serviceman's, which later removes it. */
export function announceDrain(address: Deno.Addr): void {
  if (!("path" in address) || !SERVICEMAN_SOCKET.test(address.path)) return;
  const path = `${address.path}.drains`;
  if (Deno.permissions.querySync({ name: "write", path }).state !== "granted") return;
  try {
    Deno.writeTextFileSync(path, "");
  } catch {
    // Without the file, serviceman waits for the connections to close, which is only slower.
  }
}
