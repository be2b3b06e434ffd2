/** Adds a request header's name to `Vary`, unless that covers it already. */
export function varyOn(headers: Headers, name: string): void {
  const listed = headers.get("vary")?.toLowerCase().split(",").map((each) => each.trim()) ?? [];
  if (!listed.includes("*") && !listed.includes(name.toLowerCase())) headers.append("vary", name);
}
