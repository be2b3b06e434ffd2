// `./dev bench [SUITE [ARGS]]`: one suite, or all of them in turn.
import { deno } from "../project.ts";

const SUITES = ["middleware", "gsheet2csv", "sqlmigrate", "serviceman", "deploy", "startup"];

const [chosen, ...args] = Deno.args;
if (chosen !== undefined && !SUITES.includes(chosen)) {
  console.error(`bench: no suite "${chosen}"; choose from ${SUITES.join(", ")}`);
  Deno.exit(2);
}
for (const suite of chosen ? [chosen] : SUITES) {
  if (!await deno("run", "-A", `tools/bench/${suite}/main.ts`, ...args)) Deno.exitCode = 1;
}
