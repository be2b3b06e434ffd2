// The two tables: `_migrations`, which the files keep, and ours, for checksums and marks.
import { STATE_TABLE } from "../sql/dialect.ts";
import { clientOfDialect } from "../databases/clients.ts";
import { createStateTable } from "../databases/common/client.ts";
import type { Driver } from "../databases/common/driver.ts";
import { INIT_NAME, REPEAT_SUFFIX } from "../migrations/folder.ts";
import type { Step } from "../migrations/plan.ts";
import type { Recorded } from "../migrations/state.ts";
import type { Direction, Row } from "../sql/history_line.ts";

export interface HistoryRow extends Required<Row> {
  checksum?: string;
}

/** A mark, which says that a migration started outside a transaction, and how far it got. */
export interface UnfinishedRun extends Required<Row> {
  direction: Direction;
  statement: number;
  line: number;
}

/** Its rows are in the order in which they were applied. */
export interface Snapshot extends Recorded<HistoryRow> {
  unfinished: UnfinishedRun[];
}

/** Reads the tables, and writes the SQL that changes them, for the caller to put in a transaction. */
export class History {
  readonly #driver: Driver;
  #tables = { prefix: "", names: [] as string[] };
  #lastOrder = 0;
  /** The ids that our table may have a row for. */
  readonly #stored = new Set<string>();

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  get #state(): string {
    return this.#tables.prefix + STATE_TABLE;
  }

  get #history(): string {
    return `${this.#tables.prefix}_migrations`;
  }

  #select(table: string, columns: string, order: string): Promise<unknown[][]> {
    const { prefix, names } = this.#tables;
    if (!names.includes(table)) return Promise.resolve([]);
    return this.#driver.query(`SELECT ${columns} FROM ${prefix}${table} ORDER BY ${order}`);
  }

  async read(): Promise<Snapshot> {
    this.#tables = await this.#driver.findTables();
    const { arrival } = this.#driver.dialect;
    const tick = `CAST(${arrival} AS CHAR(32))`;
    const recorded = await this.#select("_migrations", `id, name, ${tick}`, `${arrival}, name`);
    const states = await this.#select(
      STATE_TABLE,
      "id, name, checksum, run_order, unfinished, reached_statement, reached_line",
      "name",
    );

    const known = new Map<string, { checksum?: string; order: number }>();
    const repeats = new Map<string, string>();
    const unfinished: UnfinishedRun[] = [];
    for (const [paddedId, name, checksum, order, direction, statement, line] of states) {
      const id = String(paddedId).trim();
      this.#stored.add(id);
      known.set(id, { checksum: checksum as string ?? undefined, order: Number(order) });
      this.#lastOrder = Math.max(this.#lastOrder, Number(order));
      if (checksum && String(name).endsWith(REPEAT_SUFFIX)) repeats.set(`${name}`, `${checksum}`);
      if (direction === "up" || direction === "down") {
        const reached = { statement: Number(statement), line: Number(line) };
        unfinished.push({ id, name: String(name), direction, ...reached });
      }
    }

    // Some databases note only the second of arrival. Our own count settles a tie.
    const ticks = new Map<string, number>();
    const rows = recorded.map(([paddedId, name, arrived]) => {
      const id = String(paddedId).trim();
      const tick = ticks.getOrInsert(String(arrived), ticks.size);
      const { checksum, order = this.#lastOrder + 1 } = known.get(id) ?? {};
      return { id, name: String(name ?? id), checksum, tick, order };
    });
    rows.sort((a, b) => a.tick - b.tick || a.order - b.order);
    return { rows, repeats, unfinished };
  }

  #creation({ history }: { history: boolean }): string[] {
    const { dialect } = this.#driver;
    const { names } = this.#tables;
    const statements = history && !names.includes("_migrations") ? [dialect.createHistory] : [];
    if (!names.includes(STATE_TABLE)) {
      statements.push(createStateTable(clientOfDialect(dialect), this.#state));
    }
    if (statements.length > 0 && dialect.protectHistory) statements.push(dialect.protectHistory);
    return statements;
  }

  /** The SQL that makes our table, and `_migrations` too unless the first step is about to. */
  missingTables({ entry }: Step): string[] {
    return this.#creation({ history: entry.name !== INIT_NAME });
  }

  /** Makes our table now, and with `history`, `_migrations` too. */
  async create({ history }: { history: boolean }): Promise<void> {
    await this.#driver.execute(this.#creation({ history }));
    this.#tables.names.push(STATE_TABLE, ...history ? ["_migrations"] : []);
  }

  #where(id: string): string {
    return `WHERE id = ${this.#driver.dialect.literal(id)}`;
  }

  /** Stores rows that have the same columns, in place of any with their ids. */
  #putState(rows: ({ id: string; name: string } & Record<string, string | number>)[]): string[] {
    const replaced = rows.filter(({ id }) => this.#stored.has(id)).map((row) => this.forget(row));
    const tuples = rows.map((row) => {
      this.#stored.add(row.id);
      const literals = Object.values(row).map((value) =>
        typeof value === "string" ? this.#driver.dialect.literal(value) : value
      );
      return `(${literals}, ${++this.#lastOrder})`;
    });
    const columns = `${Object.keys(rows[0]!)}, run_order`;
    return [...replaced, `INSERT INTO ${this.#state} (${columns}) VALUES ${tuples}`];
  }

  /** Adds a row to `_migrations` or removes one, unless that has been done. */
  record(direction: Direction, row: Required<Row>): string {
    if (direction === "down") return `DELETE FROM ${this.#history} ${this.#where(row.id)}`;
    const [id, name] = [row.id, row.name].map(this.#driver.dialect.literal);
    return `INSERT INTO ${this.#history} (name, id) SELECT ${name}, ${id} FROM (SELECT 1) AS one
      WHERE NOT EXISTS (SELECT 1 FROM ${this.#history} WHERE id = ${id} OR name = ${name})`;
  }

  /** Gives a row of `_migrations` another id and name, and keeps its place in the order. */
  rename(from: Required<Row>, to: Required<Row>): string {
    const [id, name] = [to.id, to.name].map(this.#driver.dialect.literal);
    return `UPDATE ${this.#history} SET id = ${id}, name = ${name} ${this.#where(from.id)}`;
  }

  /** Stores a checksum, in place of any mark. */
  remember(row: Required<Row>, checksum: string): string[] {
    return this.rememberAll([{ row, checksum }]);
  }

  rememberAll(files: { row: Required<Row>; checksum: string }[]): string[] {
    if (files.length === 0) return [];
    return this.#putState(files.map(({ row: { id, name }, checksum }) => ({ id, name, checksum })));
  }

  forget({ id }: Required<Row>): string {
    return `DELETE FROM ${this.#state} ${this.#where(id)}`;
  }

  mark({ direction, statement, line, id, name }: UnfinishedRun): string[] {
    const mark = { unfinished: direction, reached_statement: statement, reached_line: line };
    return this.#putState([{ id, name, ...mark }]);
  }

  moveMark({ id, statement, line }: UnfinishedRun): string {
    const reached = `reached_statement = ${statement}, reached_line = ${line}`;
    return `UPDATE ${this.#state} SET ${reached} ${this.#where(id)}`;
  }

  dropState(): string {
    return `DROP TABLE IF EXISTS ${this.#state}`;
  }
}
