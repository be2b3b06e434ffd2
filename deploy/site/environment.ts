// The variables of a release's processes, and which of them a sheet or a secret may set.
import { quoted } from "../../internal/message.ts";
import { isAbsolute } from "../../internal/path.ts";
import { isShellName } from "../../internal/shell_quote.ts";
import { DeployError } from "../error.ts";
import type { Release, Variables } from "./release.ts";
import { homeFolder, type Site } from "./site.ts";

const SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin";

/** What a deploy or serviceman sets. */
const OWN = /^(DATA_DIR|SQLITE_PATH|SOCKET|DENO_SERVE_ADDRESS|SMALLOPS_\w+|SERVICEMAN_\w+)$/;
/** What leads a driver to a database. */
const DATABASE = /^(DATABASE_URL|PG_URL|PG(HOST|HOSTADDR|PORT|DATABASE|USER|OPTIONS|SERVICE\w*))$/;
/** What makes a shell, a loader or a runtime run other code. */
const LOADS_CODE = RegExp(
  `^(${
    `PATH CDPATH HOME IFS BASH_ENV SHELLOPTS PS4 PROMPT_COMMAND XDG_\\w+ LD_\\w+ DYLD_\\w+ GCONV_PATH
    OPENSSL_(CONF|MODULES|ENGINES) GIT_(SSH|EXEC|CONFIG|ASKPASS)\\w* NODE_(OPTIONS|PATH) NPM_CONFIG_\\w+
    DENO_(?!ENV$)\\w+ JSR_URL BUN_(OPTIONS|CONFIG\\w+) PYTHON(PATH|HOME|STARTUP|USERBASE|WARNINGS|BREAKPOINT)
    DJANGO_SETTINGS_MODULE FLASK_APP GUNICORN_CMD_ARGS PERL5?(LIB|OPT|DB) RUBY(OPT|LIB) GEM_(HOME|PATH)
    BUNDLE_(GEMFILE|PATH) PHPRC PHP_INI_SCAN_DIR CLASSPATH _?JAVA_(TOOL_)?(OPTIONS|OPTS|HOME)
    JDK_JAVA_OPTIONS DOTNET_STARTUP_HOOKS LUA_(C?PATH|INIT)`.split(/\s+/).join("|")
  })$`,
  "i",
);

/** Linux starts no program with a longer variable. */
const MAX_VARIABLE_BYTES = 128 * 1024 - 1;

function faultOf(name: string, value: string): string | undefined {
  if (!isShellName(name)) return "a variable's name has only letters, digits and _";
  if (OWN.test(name)) return "a deploy sets that itself";
  if (value.includes("\0")) return "its value holds a NUL character";
  const isTooLong = new TextEncoder().encode(`${name}=${value}`).length > MAX_VARIABLE_BYTES;
  return isTooLong ? "its value is over 128 KiB" : undefined;
}

export function checkSecrets(secrets: Variables): void {
  for (const [name, value] of Object.entries(secrets)) {
    const fault = faultOf(name, value);
    if (fault) throw new DeployError("invalid-settings", `no secret can set ${name}: ${fault}`);
  }
}

/** Whoever may edit the sheet may not run code on the server, nor lead the site to other data. */
function faultInSheet(name: string, secrets: Variables): string | undefined {
  if (Object.hasOwn(secrets, name)) return "that is one of the secrets";
  if (DATABASE.test(name)) return "the database's address belongs among the secrets";
  if (LOADS_CODE.test(name)) return 'it can load code, so it belongs in "service.envs"';
}

export function checkSettings(settings: Variables, secrets: Variables): void {
  for (const [name, value] of Object.entries(settings)) {
    const fault = faultOf(name, value) ?? faultInSheet(name, secrets);
    if (!fault) continue;
    throw new DeployError("invalid-settings", `the sheet cannot set ${quoted(name)}: ${fault}`, {
      advice: "Rename or remove that row of the sheet, and try again.",
    });
  }
}

/** The deployer's `PATH`, less what lies in a project or a release, with the kit's Deno last. */
export function lastingPath(site: Site): string {
  const lasts = (folder: string): boolean =>
    isAbsolute(folder) && !/\/node_modules(\/|$)/.test(folder) &&
    !folder.startsWith(`${site.root}/`);
  const folders = `${Deno.env.get("PATH") ?? ""}:${SYSTEM_PATH}`.split(":").filter(lasts);
  return [...new Set(folders), site.path("kit", "bin")].join(":");
}

/** All that a build gets. It has no settings and no secrets, so none can end up in the release. */
export function buildEnvironment(
  site: Site,
  { project: { service = {} }, path }: Pick<Release, "project" | "path">,
): Variables {
  const own = Object.entries(service.envs ?? {}).map(([name, value]) => [name, String(value)]);
  const HOME = service.user ? site.path("home") : homeFolder();
  return { PATH: path, HOME, ...Object.fromEntries(own) };
}

/** The variables that a deploy sets itself. */
export function ownVariables(site: Site, release: Release, data = site.path("data")): Variables {
  const { sqlite } = release.project;
  return {
    SMALLOPS_ROOT: site.root,
    SMALLOPS_RELEASE: String(release.number),
    DATA_DIR: data,
    ...sqlite && { SQLITE_PATH: `${data}/${sqlite}` },
  };
}

/** `data` stands in for ROOT/data in a rehearsal. */
export function environmentOf(
  site: Site,
  release: Release,
  secrets: Variables,
  data?: string,
): Variables {
  return {
    ...buildEnvironment(site, release),
    ...release.settings,
    ...secrets,
    ...ownVariables(site, release, data),
    ...data && { SMALLOPS_REHEARSAL: "1" },
  };
}
