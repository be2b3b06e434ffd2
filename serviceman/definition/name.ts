// What a command runs, going by the names in it, and the name that its service gets.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { basename } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";

const MAX_LENGTH = 100;

/** `node`, `python3.12` or `npm.cmd` */
const INTERPRETER =
  /^(node(js)?|deno|bunx?|tsx|ts-node|npm|npx|pnpm|yarn|py(thonw?|py)?|uv|ruby|bundle|perl|php|lua(jit)?|java|dotnet|rscript|(ba|da|a|z|k|fi)?sh|pwsh|powershell|cmd|env)[\d.]*(\.exe|\.cmd)?$/i;
/** `server.mjs` or `app.py` */
const SCRIPT = /\.([cm]?[jt]sx?|py[wz]?|rb|ru|pl|php|lua|jar|dll|r|(ba|z|k|fi)?sh|ps1|bat|cmd)$/i;
/** `jsr:@std/http/file-server` */
const REMOTE_MODULE = /^(jsr|npm|https?):/;
/** `-c`, `-lc` or `task`, after which comes code or a task's name, and no script */
const NO_SCRIPT = /^(-[a-z]?c|--eval|eval|task|start)$/;
/** `--env-file`, whose value is a file, but not the script */
const TAKES_A_FILE = /^(-r|--(require|import|loader|preload|config|env-file|import-map|cert))$/;
/** `--watch`, `A=b`, `deno.json`, or code such as `import x; x()` */
const NOT_A_SCRIPT = /^-|=|\s.*[;(]|\.jsonc?$/;
/** `npm`, `pnpm.cjs`, `npm-cli.js` or `yarn.cmd` */
const PACKAGE_MANAGER = /^(np[mx](-cli)?|pnp[mx]|yarn)(\.\w+)?$/i;
/** `python3.12`, or what often starts one: `uv`, `poetry`, `bash` */
const PYTHON_OR_LAUNCHER =
  /^(py(thonw?|py)?|uvx?|poetry|pip(env|x)|pdm|hatch|pixi|conda|mise|make|env|(ba|da|a|z|k|fi)?sh|pwsh|powershell|cmd)[\d.]*(\.exe)?$|\.(cmd|bat)$/i;
/** `web`, `my_app-2` or `com.example.web` */
const NAME = /^\w([\w.-]*\w)?$/;

export function checkName(name: string, label = "name"): string {
  if (NAME.test(name) && name.length <= MAX_LENGTH) return name;
  throw new ServiceError(
    "invalid-name",
    `${quoted(name)} cannot be a service's ${label}; ` +
      `use up to ${MAX_LENGTH} letters, digits and _, with . and - only between them`,
  );
}

export function isInterpreter(program: string): boolean {
  return INTERPRETER.test(basename(program));
}

export function isPackageManager(program: string): boolean {
  return PACKAGE_MANAGER.test(basename(program));
}

export function mayRunPython(program: string): boolean {
  return PYTHON_OR_LAUNCHER.test(basename(program));
}

/**
 * Whether a command runs the real program as its child, and passes signals on to it, as `deno task`
 * and `npm start` do. A signal to both would reach the program twice.
 */
export function isTaskRunner(argv: readonly string[]): boolean {
  // npm renames its process, so that `ps` shows one argument: "npm start".
  const words = argv.length === 1 && !argv[0]!.includes("/") ? argv[0]!.split(" ") : argv;
  const [program = "", operand = ""] = words.filter((word) => !word.startsWith("-"));
  switch (basename(program).replace(/\.exe$/i, "")) {
    case "deno":
      // `--config FILE` may come first.
      return words.slice(1).find((word) => !NOT_A_SCRIPT.test(word)) === "task";
    case "bun":
      return operand !== "" && !words.some((word) => SCRIPT.test(word));
    case "uv":
      return operand === "run";
    case "node":
    case "nodejs":
      return words[1] === "--run" || isPackageManager(operand);
    default:
      return isPackageManager(program);
  }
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
    if (NOT_A_SCRIPT.test(arg) || TAKES_A_FILE.test(before)) continue;
    if (isInterpreter(arg)) continue;
    if (SCRIPT.test(arg) || REMOTE_MODULE.test(arg) || isFile(arg)) return arg;
  }
}

/** `Café's Till` becomes `cafes-till`. */
function slug(text: string): string {
  return text.normalize("NFKD").replace(/[\u0300-\u036f]|['’]/g, "").toLowerCase()
    .replace(/[^\w.]+/g, "-").slice(0, MAX_LENGTH).replace(/^[.-]+|[.-]+$/g, "");
}

/** A name from the first source that yields one, and which source that was. */
export function deriveName(
  { title, program, workdir }: { title?: string; program?: string; workdir: string },
): { name: string; source: string } {
  // `npm:serve@14` and `serve.exe` are both `serve`.
  const stem = basename(program ?? "").replace(SCRIPT, "").replace(/^npm:|\.exe$|@[\d^~].*/gi, "");
  const found = [
    { name: slug(title ?? ""), source: "title" },
    { name: slug(stem), source: "program" },
    { name: slug(basename(workdir)), source: "working folder" },
  ].find(({ name }) => name);
  if (found) return found;
  const message = `cannot make a name for this command; give ${optionName("name", "--name")}`;
  throw new ServiceError("invalid-name", message);
}
