// The code blocks of the manual, so that tests run what is printed there.
import { join } from "@std/path";
import { ROOT } from "../../project.ts";

/** The blocks of one language, from a heading of a page in docs/ onwards. */
export function blocksAfter(page: string, heading: string, language: string): string[] {
  const [, text] = Deno.readTextFileSync(join(ROOT, "docs", page)).split(`## ${heading}\n`);
  if (text === undefined) throw new Error(`${page} has no heading "${heading}"`);
  return text.split(`\`\`\`${language}\n`).slice(1).map((rest) => rest.split("```")[0]!);
}

/** What stands inside the first nginx or Caddy block under a heading of the page on proxies. */
export function proxyDirectives(heading: string, language: "nginx" | "caddyfile"): string {
  const [block] = blocksAfter("middleware_proxies.md", heading, language);
  return /{([^]*)}/.exec(block!)?.[1] ?? block!;
}
