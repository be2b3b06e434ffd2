// `./dev bench serviceman [reloads [COUNT] | relay [ROUNDS] | idle [SECONDS]]`: one part, or all.
import { benchIdle } from "./idle.ts";
import { benchRelay } from "./relay.ts";
import { benchReloads } from "./reloads.ts";

const PARTS = new Map([["reloads", benchReloads], ["relay", benchRelay], ["idle", benchIdle]]);

const [chosen, size] = Deno.args;
if (chosen !== undefined && !PARTS.has(chosen)) {
  console.error(`bench: no part "${chosen}"; choose from ${[...PARTS.keys()].join(", ")}`);
  Deno.exit(2);
}
for (const [name, bench] of PARTS) {
  if ((chosen ?? name) === name) await bench(size === undefined ? undefined : Number(size));
}
