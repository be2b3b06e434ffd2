// Step 5: the books are brought up to date. The release is live already, so this can be repeated.
import { dirname } from "../../internal/path.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { statIfPresent } from "../../internal/stat.ts";
import type { Project } from "../project/project_file.ts";
import { record, type StoredEntry } from "../site/history.ts";
import { dropNote } from "../site/journal.ts";
import { adoptNextSecrets } from "../site/secrets.ts";
import { socketOf } from "../site/services.ts";
import { removeIfPresent, type Site } from "../site/site.ts";
import { prune } from "./prune.ts";

export async function finish(site: Site, entry: StoredEntry): Promise<void> {
  adoptNextSecrets(site);
  removeIfPresent(site.path("current.new"));
  Deno.symlinkSync(`releases/${entry.release}`, site.path("current.new"));
  Deno.renameSync(site.path("current.new"), site.path("current"));
  await record(site, entry);
  dropNote(site, "finishing");
  await prune(site);
}

/** Says how a proxy gets to the site, and what keeps one of another user from its socket. */
export function adviseOnProxy(site: Site, project: Project): void {
  if (!project.web) return;
  const socket = socketOf(site, project);
  site.notify(`the site answers on ${socket}; for a proxy, see: smallops proxy caddy`);
  const closed: string[] = [];
  for (let folder = dirname(socket); folder !== "/"; folder = dirname(folder)) {
    if ((statIfPresent(folder)!.mode! & 0o001) === 0) closed.unshift(shellWord(folder));
  }
  if (closed.length === 0) return;
  site.notify(
    `a proxy of another user cannot reach that socket; run: chmod o+x ${closed.join(" ")}; ` +
      'or set "web.socket" to a path that it can reach',
  );
}
