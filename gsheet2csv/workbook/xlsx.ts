// An xlsx workbook (ECMA-376): its tabs, and the strings and formats that their cells refer to.
import { SheetError } from "../error.ts";
import type { Archive } from "./archive.ts";
import { checkCount, damaged } from "./errors.ts";
import { loadFormats } from "./number_format.ts";
import type { WorkbookTab } from "./tab.ts";
import { RichText } from "./xlsx_rich_text.ts";
import { readSharedStrings } from "./xlsx_shared_strings.ts";
import { readWorksheet } from "./xlsx_worksheet.ts";
import { isTrue } from "./xml.ts";

/** A link from one part to another. `kind` is the end of its type, such as `worksheet`. */
interface Relationship {
  id?: string;
  kind?: string;
  path: string;
}

/** The links of the part at `path`. The archive's own have the path `""`. */
async function readRelationships(archive: Archive, path: string): Promise<Relationship[]> {
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  const found: Relationship[] = [];
  await archive.readXml(`${folder}_rels/${path.slice(folder.length)}.rels`, {
    open(name, attribute): void {
      if (name !== "Relationship" || attribute("TargetMode") === "External") return;
      const { pathname } = new URL(attribute("Target") ?? "", `file:///${folder}`);
      const kind = attribute("Type")?.split("/").at(-1);
      found.push({ id: attribute("Id"), kind, path: decodeURIComponent(pathname.slice(1)) });
      checkCount("links between parts", found.length);
    },
  });
  return found;
}

/** The workbook's own format codes by their numbers, and each cell style's format number. */
async function readStyles(
  archive: Archive,
  path: string | undefined,
): Promise<{ codes: Map<number, string>; formatIds: number[] }> {
  const styles = { codes: new Map<number, string>(), formatIds: [] as number[] };
  if (path === undefined) return styles;
  // Conditional and named styles, in other lists, have elements of the same names.
  let list = "";
  await archive.readXml(path, {
    open(name, attribute): void {
      if (name === "numFmts" || name === "cellXfs") list = name;
      const id = Number(attribute("numFmtId") ?? 0);
      if (list === "numFmts" && name === "numFmt") {
        checkCount("number formats", styles.codes.set(id, attribute("formatCode")!).size);
      }
      if (list === "cellXfs" && name === "xf") checkCount("styles", styles.formatIds.push(id));
    },
    close(name): void {
      if (name === list) list = "";
    },
  });
  return styles;
}

/** The tabs of an xlsx workbook, but for those that are a chart or a macro. */
export async function xlsxTabs(archive: Archive): Promise<WorkbookTab[]> {
  const main = (await readRelationships(archive, "")).find(({ kind }) => kind === "officeDocument");
  if (!main) throw damaged("it names no main part");
  if (main.path.endsWith(".bin")) {
    throw new SheetError("not-csv", "this is a binary Excel workbook (xlsb); save it as xlsx");
  }

  const sheets: { name: string; isHidden: boolean; link?: string }[] = [];
  let [isWorkbook, is1904, asksToRecalculate] = [false, false, false];
  await archive.readXml(main.path, {
    open(name, attribute): void {
      if (name === "workbook") isWorkbook = true;
      if (name === "workbookPr") is1904 ||= isTrue(attribute("date1904"));
      if (name === "calcPr") asksToRecalculate = isTrue(attribute("fullCalcOnLoad"));
      if (name !== "sheet") return;
      const isHidden = (attribute("state") ?? "visible") !== "visible";
      const title = RichText.unescape(attribute("name") ?? "");
      checkCount("tabs", sheets.push({ name: title, isHidden, link: attribute("id") }));
    },
  });
  if (!isWorkbook) {
    const message = "this is an Office document, but no workbook; give an xlsx, ods or CSV file";
    throw new SheetError("not-csv", message);
  }

  const links = await readRelationships(archive, main.path);
  const linksById = new Map(links.map((link) => [link.id, link]));
  // Some writers link the strings or the styles, and leave the part out.
  const pathOf = (kind: string): string | undefined =>
    links.find((link) => link.kind === kind && archive.has(link.path))?.path;
  return sheets.flatMap(({ name, isHidden, link }): WorkbookTab[] => {
    const part = linksById.get(link);
    // An old macro module stays in the list as a tab that links to nothing.
    if (!part && link) throw damaged("a tab has no part");
    if (part?.kind !== "worksheet") return [];
    const read: WorkbookTab["read"] = async (grid, { unformatted, onNotice }) => {
      const strings = await readSharedStrings(archive, pathOf("sharedStrings"));
      const { codes, formatIds } = await readStyles(archive, pathOf("styles"));
      const formats = await loadFormats(codes, is1904, onNotice);
      const formatOf = unformatted ? formats.stored : formats.shown;
      const { hasFormulas } = await readWorksheet(archive, part.path, grid, {
        strings,
        formatOf: (style) => formatOf(formatIds[style] ?? 0),
        storedFormatOf: (style) => formats.stored(formatIds[style] ?? 0),
      });
      if (!hasFormulas || !asksToRecalculate) return;
      onNotice(
        "the program that wrote the workbook did not calculate its formulas, so their results " +
          "may be wrong; recalculate it in a spreadsheet program, and save it",
      );
    };
    return [{ name, isHidden, read }];
  });
}
