// `./dev deno run -A tools/bench/middleware/html.ts [ROUNDS]`: a table of 1,000 rows, by the `html`
// tag and by a tag that only escapes.
import { escape } from "@std/html/entities";
import { html } from "../../../middleware/mod.ts";
import { median, middleHalf, printTable, ratio, sampleRounds } from "../measure.ts";

type Tag<Markup> = (
  strings: TemplateStringsArray,
  ...values: (string | number | Markup | Markup[])[]
) => Markup;

const PAGES_A_ROUND = 20;
const ROWS = Array.from({ length: 1000 }, (_, id) => ({
  id,
  name: id % 10 === 0 ? `O'Brien & Sons ${id}` : `Member ${id}`,
  site: `https://example.com/~${id}`,
}));

function table<Markup>(tag: Tag<Markup>): Markup {
  const rows = ROWS.map(({ id, name, site }) =>
    tag`<tr class="${
      id % 2 ? "odd" : "even"
    }"><td>${id}</td><td><a href="/members/${id}">${name}</a></td><td><a href="${site}">${site}</a></td></tr>`
  );
  return tag`<table>${rows}</table>`;
}

/** It does not look where a value stands. */
const escapeOnly: Tag<{ text: string }> = (strings, ...values) => {
  let text = strings[0]!;
  values.forEach((value, index) => {
    if (Array.isArray(value)) text += value.map((each) => each.text).join("");
    else text += typeof value === "object" ? value.text : escape(String(value));
    text += strings[index + 1];
  });
  return { text };
};

/** Milliseconds a page, up to its bytes. */
function time(render: () => string): number {
  const start = performance.now();
  for (let count = 0; count < PAGES_A_ROUND; count++) new TextEncoder().encode(render());
  return (performance.now() - start) / PAGES_A_ROUND;
}

export async function compareHtml(rounds: number): Promise<void> {
  if (String(table(html)) !== table(escapeOnly).text) throw new Error("the two tables differ");
  const times = await sampleRounds(rounds, {
    html: () => time(() => String(table(html))),
    escapeOnly: () => time(() => table(escapeOnly).text),
  });
  const ratios = times.get("html")!.map((ms, round) => ms / times.get("escapeOnly")![round]!);
  printTable("A table of 1,000 rows", [
    ["html, ms", "time beside escaping alone", "middle half of the rounds"],
    [median(times.get("html")!).toFixed(2), ratio(median(ratios)), middleHalf(ratios)],
  ]);
}

if (import.meta.main) await compareHtml(Number(Deno.args[0] ?? 31));
