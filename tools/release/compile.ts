import { resolve } from "@std/path";
import { writeAtomically } from "../../internal/atomic_write.ts";
import { oneOf, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { print } from "../../internal/output.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { deno } from "../project.ts";
import { compilePlan, TARGETS } from "./compile_plan.ts";

const COMMAND = {
  name: "compile",
  usage: "[--target T | --all]",
  about: "Builds each program as a single file, and lists their checksums in SHA256SUMS.",
  flags: {
    target: { value: "T", repeats: true, help: `by default this machine's: ${TARGETS.join(", ")}` },
    all: { help: "every target" },
    out: { value: "DIR", help: "where the files go; dist by default" },
  },
  examples: ["deno task compile", "deno task compile --target aarch64-apple-darwin"],
} as const;

async function sha256(path: string): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", await Deno.readFile(path))).toHex();
}

await runProgram(COMMAND.name, async (args) => {
  const { flags, operands } = parseCommand(args, COMMAND);
  if (operands.length > 0 || (flags.all && flags.target)) {
    throw new UsageError("give --target T, or --all, or nothing");
  }
  const asked = flags.all ? TARGETS : flags.target ?? [Deno.build.target];
  const folder = resolve(flags.out ?? "dist");
  const plan = compilePlan(asked.map((target) => oneOf("--target", target, TARGETS)), folder);

  await Deno.mkdir(folder, { recursive: true });
  let sums = "";
  for (const { fileName, args } of plan) {
    if (!await deno(...args)) {
      throw new Error(
        `could not build ${fileName}. Deno downloads a runtime for each target; ` +
          "where it cannot, the install task needs none",
      );
    }
    sums += `${await sha256(resolve(folder, fileName))}  ${fileName}\n`;
  }
  await writeAtomically(resolve(folder, "SHA256SUMS"), sums);
  print(`Built ${plan.length} files in ${folder}`);
});
