// Another tool's folder, which is only ever read.
import { reasonOf } from "../../internal/message.ts";
import { absolute, dirname, join } from "../../internal/path.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { MigrationError } from "../error.ts";
import { compareNames } from "../migrations/order.ts";
import { readSqlFile, type SqlFile } from "../sql/sql_file.ts";

const MAX_DEPTH = 12;

function listFiles(path: string, prefix = "", depth = 0): string[] {
  return [...Deno.readDirSync(path)].flatMap(({ name, isDirectory, isSymlink }) => {
    if (name.startsWith(".") || name === "node_modules") return [];
    const inner = join(path, name);
    if (!(isSymlink ? statIfPresent(inner)?.isDirectory : isDirectory)) return [prefix + name];
    return depth < MAX_DEPTH ? listFiles(inner, `${prefix}${name}/`, depth + 1) : [];
  });
}

export class SourceFolder {
  readonly path: string;
  /** Every file at any depth, as `folder/file`, in byte order. */
  readonly files: string[];
  readonly #read = new Map<string, SqlFile>();
  readonly #taken = new Set<string>();

  constructor(path: string) {
    this.path = path;
    try {
      this.files = listFiles(path).sort(compareNames);
    } catch (cause) {
      const code = cause instanceof Deno.errors.NotFound ? "not-found" : "invalid-option";
      const problem = `cannot read the folder ${path}: ${reasonOf(cause)}`;
      throw new MigrationError(code, problem, { cause });
    }
  }

  pathOf(file: string): string {
    return join(this.path, file);
  }

  has(file: string): boolean {
    return this.files.includes(file);
  }

  /** The matches among the files. The first item of each is the file. */
  matching(pattern: RegExp): RegExpExecArray[] {
    return this.files.map((file) => pattern.exec(file)).filter((match) => match !== null);
  }

  /** Whether a file has a line like this. */
  mentions(file: string, pattern: RegExp): boolean {
    return this.has(file) && pattern.test(this.#load(file).text);
  }

  #load(file: string): SqlFile {
    return this.#read.getOrInsertComputed(file, () => readSqlFile(this.pathOf(file)));
  }

  /** A file's text, with its line endings as they are, unless they are CR alone. */
  text(file: string): string {
    const { text, encoding } = this.#load(file);
    if (encoding === "other") {
      throw this.invalid(file, "not valid UTF-8; import a copy of the folder, saved as UTF-8");
    }
    this.#taken.add(file);
    return text.includes("\n") ? text : text.replaceAll("\r", "\n");
  }

  /** Whether a tool has asked for this file's text. */
  wasTaken(file: string): boolean {
    return this.#taken.has(file);
  }

  invalid(file: string, problem: string, line?: number): MigrationError {
    return new MigrationError("invalid-migration", problem, { file: this.pathOf(file), line });
  }

  /** Which of these files stands nearest, in this folder or above it. */
  nearest(...names: string[]): string | undefined {
    for (let path = absolute(this.path);; path = dirname(path)) {
      // A parent that we may not read only costs us a hint.
      const found = names.find((name) => {
        try {
          return statIfPresent(join(path, name));
        } catch {
          return false;
        }
      });
      if (found || path === dirname(path)) return found;
    }
  }
}
