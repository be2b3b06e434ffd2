import { MigrationError } from "../../error.ts";

/** Runs the first of these programs that is installed, and gives its output. */
export async function runDump(
  programs: string[],
  args: string[],
  env: Record<string, string> = {},
): Promise<string> {
  for (const program of programs) {
    let output: Deno.CommandOutput;
    try {
      output = await new Deno.Command(program, { args, env, stdin: "null" }).output();
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) continue;
      throw error;
    }
    const decoder = new TextDecoder();
    if (output.success) return decoder.decode(output.stdout);
    const lines = decoder.decode(output.stderr).trim().split(/\s*\n\s*/);
    // An option for the other make of the program only gets a warning, which is not the cause.
    const said = lines.filter((line) => !/unknown (option|variable) '(--)?loose-/.test(line));
    const advice = said.join().includes("version mismatch")
      ? `; put a ${program} on PATH that is as new as the server`
      : "";
    throw new MigrationError("connection-failed", `${program} failed: ${said.join(" ")}${advice}`);
  }
  const problem = `schema needs ${
    programs.join(" or ")
  } on PATH; install the database's client tools`;
  throw new MigrationError("not-found", problem);
}
