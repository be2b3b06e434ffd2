import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { mysql } from "../databases/mysql/dialect.ts";
import { postgres } from "../databases/postgres/dialect.ts";
import { sqlite } from "../databases/sqlite/dialect.ts";
import { splitSql } from "./split.ts";

const HAZARDS = [...`;'"\`\\$()[]#\n e`, "--", "/*", "*/", "$$", "END;", "😀"];
const hazard = fc.array(fc.constantFrom(...HAZARDS), { maxLength: 8 }).map((all) => all.join(""));

const doubled = (quote) =>
  hazard.map((text) => quote + text.replaceAll(quote, quote + quote) + quote);
const escaped = (prefix, quote) =>
  hazard.map((text) => prefix + quote + text.replace(/['"\\]/g, "\\$&") + quote);
const lineComment = (opener) => hazard.map((text) => `${opener} ${text.replaceAll("\n", "")}\n`);
const blockComment = hazard.map((text) => `/* ${text.replaceAll("*", "")} */`);

const GRAMMARS = [
  {
    dialect: postgres,
    quotations: [
      doubled("'"),
      doubled('"'),
      escaped("E", "'"),
      hazard.map((text) => `$tag$${text}$tag$`),
      fc.constantFrom("a$b$", "$1", "(1; 2)", "date'\\'"),
    ],
    comments: [lineComment("--"), blockComment, blockComment.map((inner) => `/*${inner};*/`)],
    block: (body) => `CREATE FUNCTION f() BEGIN ATOMIC ${body}; END`,
  },
  {
    dialect: mysql,
    quotations: [escaped("", "'"), escaped("", '"'), doubled("`"), fc.constant("1--1")],
    comments: [lineComment("--"), lineComment("#"), blockComment],
    block: (body) => `CREATE PROCEDURE p() BEGIN IF 1 THEN ${body}; END IF; ${body}; END`,
  },
  {
    dialect: sqlite,
    quotations: [..."'\"`"].map(doubled).concat(hazard.map((t) => `[${t.replaceAll("]", "")}]`)),
    comments: [lineComment("--"), blockComment],
    block: (body) => `CREATE TRIGGER t AFTER INSERT ON a BEGIN ${body}; END`,
  },
];

for (const { dialect, quotations, comments, block } of GRAMMARS) {
  Deno.test(`${dialect.name} statements come back as they were written, with their lines`, async () => {
    const plain = fc.array(fc.oneof(...quotations, ...comments), { maxLength: 5 })
      .map((parts) => ["SELECT", ...parts, "CASE WHEN 1 THEN 2 END"].join(" "));
    const gap = fc.array(fc.oneof(fc.constantFrom("\n", " ", ";"), ...comments), { maxLength: 3 });
    const file = fc.array(fc.tuple(gap, fc.oneof(plain, plain.map(block))), { maxLength: 6 });
    await fc.assert(
      fc.property(file, fc.boolean(), (parts, isTerminated) => {
        let sql = "";
        const expected = parts.map(([gap, text]) => {
          sql += gap.join("");
          const line = sql.split("\n").length;
          sql += `${text};`;
          return [text, line];
        });
        const { statements } = splitSql(isTerminated ? sql : sql.slice(0, -1), dialect.syntax);
        assertEquals(statements.map(({ text, line }) => [text, line]), expected);
      }),
      { seed: 5, numRuns: 500 },
    );
  });
}

Deno.test("the rows of COPY are data, up to a line of \\.", () => {
  const sql = "COPY t FROM stdin;\n1\t';\n\\\\.\n\\.\nCOPY u (a) FROM STDIN;\n\\.\nSELECT 1";
  const { statements } = splitSql(sql, postgres.syntax);
  assertEquals(statements.map(({ data, line }) => [data, line]), [
    ["1\t';\n\\\\.\n", 1],
    ["", 5],
    [undefined, 7],
  ]);
});

Deno.test("tens of megabytes in one string, line or block overflow nothing", () => {
  const long = "x\\';".repeat(5e6);
  assertEquals(splitSql(`SELECT E'${long}'; SELECT 2`, postgres.syntax).statements.length, 2);
  assertEquals(splitSql("INSERT 1;".repeat(2e5), postgres.syntax).statements.length, 2e5);
  const routine = `CREATE PROCEDURE p() BEGIN ${"BEGIN DO 1; END;".repeat(5e4)} END; DO 2`;
  assertEquals(splitSql(routine, mysql.syntax).statements.length, 2);
});
