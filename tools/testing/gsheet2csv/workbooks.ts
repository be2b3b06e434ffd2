// Workbooks made from bare XML, for the cases that no program writes on request.
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js/lib/zip-core.js";

const RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

export async function zip(parts: Record<string, string>, level = 6): Promise<Uint8Array> {
  const options = { useWebWorkers: false, dataDescriptor: false, level };
  const writer = new ZipWriter(new Uint8ArrayWriter(), options);
  for (const [path, text] of Object.entries(parts)) {
    await writer.add(path, new Uint8ArrayReader(new TextEncoder().encode(text)));
  }
  return await writer.close();
}

function relationships(targets: Record<string, string>): string {
  const links = Object.entries(targets).map(([kind, target]) =>
    `<Relationship Id="${kind}" Type="${RELATIONSHIP}/${kind}" Target="${target}"/>`
  );
  return `<Relationships>${links.join("")}</Relationships>`;
}

/** The parts of an xlsx file with one tab. Cell style N + 1 has `formats[N]`, a code or a number. */
export function xlsxParts(
  rows: string,
  { strings = "", formats = [] as (string | number)[], afterRows = "" } = {},
): Record<string, string> {
  const codes = formats.map((code, at) =>
    typeof code === "string" ? `<numFmt numFmtId="${200 + at}" formatCode='${code}'/>` : ""
  );
  const styles = formats
    .map((code, at) => `<xf numFmtId="${typeof code === "string" ? 200 + at : code}"/>`);
  return {
    "_rels/.rels": relationships({ officeDocument: "xl/workbook.xml" }),
    "xl/workbook.xml": '<workbook><sheets><sheet name="A" r:id="worksheet"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": relationships({
      worksheet: "/xl/Tab%201.xml",
      sharedStrings: "strings.xml",
      styles: "../xl/styles.xml",
    }),
    "xl/tab 1.xml": `<worksheet><sheetData>${rows}</sheetData>${afterRows}</worksheet>`,
    "xl/strings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts>` +
      `<cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
  };
}

/** The parts of an ods file with one tab. */
export function odsParts(rows: string): Record<string, string> {
  return {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest/>",
    "content.xml":
      `<document><spreadsheet><table name="A">${rows}</table></spreadsheet></document>`,
  };
}
