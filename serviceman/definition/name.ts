// Choosing and checking a service's name.
import { quoted } from "../../internal/message.ts";
import { basename } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";

const MAX_LENGTH = 100;

const INTERPRETER =
  /^(node(js)?|deno|bunx?|tsx|ts-node|npm|npx|pnpm|yarn|py(thonw?|py)?|uv|ruby|bundle|perl|php|lua(jit)?|java|dotnet|rscript|(ba|da|a|z|k|fi)?sh|pwsh|powershell|cmd|env)[\d.]*(\.exe|\.cmd)?$/i;
const SCRIPT = /\.([cm]?[jt]sx?|py[wz]?|rb|ru|pl|php|lua|jar|dll|r|(ba|z|k|fi)?sh|ps1|bat|cmd)$/i;
const REMOTE_MODULE = /^(jsr|npm|https?):/;
/** After one of these comes code or a task's name, and no script. */
const NO_SCRIPT = /^(-[a-z]?c|--eval|eval|task|start)$/;
/** The value of one of these is a file, but not the script. */
const TAKES_A_FILE = /^(-r|--(require|import|loader|preload|config|env-file|import-map|cert))$/;

export function checkName(name: string, label = "name"): string {
  if (/^\w([\w.-]*\w)?$/.test(name) && name.length <= MAX_LENGTH) return name;
  throw new ServiceError(
    "invalid-name",
    `${quoted(name)} cannot be a service's ${label}; ` +
      `use up to ${MAX_LENGTH} letters, digits and _, with . and - only between them`,
  );
}

export function isInterpreter(program: string): boolean {
  return INTERPRETER.test(basename(program));
}

/** What an interpreter's arguments tell it to run: a script, a module, or nothing with a name. */
export function findScript(
  args: readonly string[],
  isFile: (path: string) => boolean,
): string | undefined {
  for (const [index, arg] of args.entries()) {
    const before = args[index - 1] ?? "";
    if (before === "-m") return arg;
    // Deno's -c names its config file.
    if (NO_SCRIPT.test(arg) && !/\.jsonc?$/.test(args[index + 1] ?? "")) return undefined;
    if (/^-|=|\s.*[;(]|\.jsonc?$/.test(arg) || TAKES_A_FILE.test(before)) continue;
    if (isInterpreter(arg)) continue;
    if (SCRIPT.test(arg) || REMOTE_MODULE.test(arg) || isFile(arg)) return arg;
  }
}

function slug(text: string): string {
  return text.normalize("NFKD").replace(/[\u0300-\u036f]|['’]/g, "").toLowerCase()
    .replace(/[^\w.]+/g, "-").slice(0, MAX_LENGTH).replace(/^[.-]+|[.-]+$/g, "");
}

/** A name from the first source that yields one, and which source that was. */
export function deriveName(
  { title, program, workdir }: { title?: string; program?: string; workdir: string },
): { name: string; source: string } {
  const stem = basename(program ?? "").replace(SCRIPT, "").replace(/^npm:|\.exe$|@[\d^~].*/gi, "");
  const found = [
    { name: slug(title ?? ""), source: "title" },
    { name: slug(stem), source: "program" },
    { name: slug(basename(workdir)), source: "working folder" },
  ].find(({ name }) => name);
  if (found) return found;
  throw new ServiceError("invalid-name", "cannot make a name for this command; give it --name");
}
