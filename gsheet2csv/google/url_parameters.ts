// Which tab and which cells the query and the hash of a pasted URL mean.
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { splitRange } from "../workbook/range.ts";

/** What a URL says beyond its document. The fields are those of `SheetLocation`. */
interface UrlParameters {
  gid?: string;
  tabName?: string;
  range?: string;
  resourceKey?: string;
}

/** Pages that answer with data, and so never see the hash. `tq` is the end of `/gviz/tq`. */
const DATA_PAGES = ["export", "pub", "tq"];

function invalidUrl(message: string): SheetError {
  return new SheetError("invalid-url", message);
}

/** Reads a query or a hash. People join parameters with a second `?` or `#` too. */
function parametersIn(part: string): URLSearchParams {
  const pairs = new URLSearchParams(part.replace(/[?#](?=\w+=)|^[?#]/g, "&"));
  return new URLSearchParams([...pairs].map(([name, value]) => [name.toLowerCase(), value]));
}

function gidIn(parameters: URLSearchParams): string | undefined {
  // What follows the number in `gid=5/export` or `gid=5#` is no part of it.
  const gids = new Set(parameters.getAll("gid").map((gid) => gid.split(/[/?#]/)[0]!));
  if (gids.size > 1) throw invalidUrl("the URL holds two different gids; remove one of them");
  return [...gids][0];
}

/** Reads a sheet's URL for its tab and range, and refuses what an export would silently ignore. */
export function readParameters(url: URL): UrlParameters {
  const [query, hash] = [parametersIn(url.search), parametersIn(url.hash)];
  if (query.getAll("tq").some((text) => text.trim())) {
    throw invalidUrl(
      "the URL holds a query (tq=), which cannot be run here; remove it to read the whole tab, " +
        "or put the query into a tab of its own with =QUERY()",
    );
  }
  const page = url.pathname.split("/").findLast(Boolean)!;
  const isData = DATA_PAGES.includes(page);
  const range = splitRange(query.get("range") ?? hash.get("range") ?? "");
  const tabName = query.get("sheet") ?? hash.get("sheet") ?? range.tabName;

  // A browser changes the hash as the user moves between tabs, and may leave the query behind.
  let gid = gidIn(hash) ?? gidIn(query);
  if (isData) gid = gidIn(query) ?? (tabName === undefined ? gid : undefined);
  if (gid === undefined && tabName === undefined && hash.has("rangeid")) {
    throw invalidUrl(
      "the URL leads to a named range, whose tab it does not say; copy the tab's own address, " +
        `and give the cells with ${optionName("the range option", "--range")}`,
    );
  }

  const found: UrlParameters = {};
  if (gid !== undefined) found.gid = gid;
  // Only `/gviz/tq` knows names, so elsewhere a gid settles it.
  if (tabName !== undefined && (gid === undefined || page === "tq")) found.tabName = tabName;
  // After a pasted `/edit`, a range is only the selection. In an export's query, it crops.
  if (isData && query.has("range") && range.cells) found.range = range.cells;
  const resourceKey = query.get("resourcekey") ?? hash.get("resourcekey");
  if (resourceKey) found.resourceKey = resourceKey;
  return found;
}
