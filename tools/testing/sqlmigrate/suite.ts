// Registers one test for several databases and both modes. A file's servers start when first needed.
import { assertEquals, assertMatch } from "@std/assert";
import { lacks, type SystemProgram } from "../../system_packages.ts";
import type { RunResult } from "../process.ts";
import { IS_MYSQL, type Server, startMariadb, startPgbouncer, startPostgres } from "./servers.ts";
import { type Kind, type Mode, Workspace } from "./workspace.ts";

export const DATABASES: Kind[] = ["postgres", "mariadb", "sqlite"];

const NEEDS: Record<Kind, SystemProgram[]> = {
  postgres: ["initdb", "psql"],
  pgbouncer: ["initdb", "psql", "pgbouncer"],
  mariadb: IS_MYSQL ? [] : ["mariadbd", "mariadb"],
  sqlite: [],
};

/** What a printed script runs in. Direct mode needs neither. */
const SCRIPT_NEEDS: SystemProgram[] = ["dash", "sqlite3"];

const servers = new Map<Kind, Promise<Server>>();

Deno.test.afterAll(async () => {
  for (const server of servers.values()) await (await server)[Symbol.asyncDispose]();
});

export function serverFor(kind: Exclude<Kind, "sqlite">): Promise<Server> {
  return servers.getOrInsertComputed(kind, async () => {
    if (kind === "pgbouncer") return await startPgbouncer(await serverFor("postgres"));
    return await (kind === "postgres" ? startPostgres() : startMariadb());
  });
}

export async function newWorkspace(kind: Kind): Promise<Workspace> {
  const url = kind === "sqlite" ? undefined : await (await serverFor(kind)).createDatabase();
  return await new Workspace(kind, url).init();
}

export function testOn(
  kinds: Kind[],
  name: string,
  test: (workspace: Workspace) => void | Promise<void>,
  needs: SystemProgram[] = [],
): void {
  for (const kind of kinds) {
    const ignore = lacks(...needs, ...NEEDS[kind]);
    Deno.test(`${name} (${kind})`, { ignore }, async () => {
      using workspace = await newWorkspace(kind);
      await test(workspace);
    });
  }
}

export function testScriptOn(
  kinds: Kind[],
  name: string,
  test: (workspace: Workspace) => void | Promise<void>,
): void {
  testOn(kinds, name, test, SCRIPT_NEEDS);
}

export function testBothModesOn(
  kinds: Kind[],
  name: string,
  test: (workspace: Workspace, mode: Mode) => Promise<void>,
  needs: SystemProgram[] = [],
): void {
  testOn(kinds, `${name}, script`, (each) => test(each, "script"), [...needs, ...SCRIPT_NEEDS]);
  testOn(kinds, `${name}, direct`, (each) => test(each, "direct"), needs);
}

export async function succeeds(running: Promise<RunResult>): Promise<RunResult> {
  const result = await running;
  assertEquals(result.code, 0, result.stderr);
  return result;
}

/** Asserts exit code 1, and that standard error matches each pattern. */
export async function fails(
  running: Promise<RunResult>,
  ...patterns: RegExp[]
): Promise<RunResult> {
  const result = await running;
  assertEquals(result.code, 1, result.stderr);
  for (const pattern of patterns) assertMatch(result.stderr, pattern, "on standard error");
  return result;
}
