// Tasks and sessions in SQLite. Each method is whole when it returns: no caller sees a lock.
import { type SessionStore, sqliteSessionStore } from "@smallops/kit/middleware";
import { migrateUp } from "@smallops/kit/sqlmigrate";
import { retry } from "@std/async/retry";
import { DatabaseSync } from "node:sqlite";
import { hasTag, type NewTask, type Task } from "./task.ts";

/** How long a deleted task can be brought back, and a form that is sent again is known. */
const RECENT_MS = 10 * 60_000;

// As JSON, because node:sqlite cuts a plain text column at its first NUL.
const SELECT_TASKS = `
  SELECT json_object(
    'id', id,
    'text', text,
    'tags', (SELECT json_group_array(tag ORDER BY position) FROM task_tags WHERE task_id = id),
    'due', due
  ) AS task FROM tasks`;

/** It retries: for this one step SQLite does not wait for a copy that starts at the same moment. */
async function useWriteAheadLog(database: DatabaseSync): Promise<void> {
  await retry(() => database.exec("PRAGMA journal_mode = WAL"), { minTimeout: 100 })
    .catch((error: Error) => Promise.reject(error.cause));
}

export class TaskStore implements Disposable {
  readonly sessions: SessionStore;
  readonly #database: DatabaseSync;

  private constructor(database: DatabaseSync) {
    this.#database = database;
    this.sessions = sqliteSessionStore(database);
  }

  /** Opens the database in a folder, making both if need be, and brings its schema up to date. */
  static async open(folder: string): Promise<TaskStore> {
    await Deno.mkdir(folder, { recursive: true, mode: 0o700 });
    const database = new DatabaseSync(`${folder}/tasks.db`);
    try {
      // FULL: a commit is on the disk before the client hears of it.
      database.exec("PRAGMA busy_timeout = 5000; PRAGMA synchronous = FULL");
      await useWriteAheadLog(database);
      await migrateUp({ database, migrations: new URL("./migrations/", import.meta.url) });
      return new TaskStore(database);
    } catch (error) {
      database.close();
      throw error;
    }
  }

  /** Stores a task, and gives its id. */
  create(task: NewTask): number {
    return this.#inTransaction(() => this.#insert(task));
  }

  /** Stores a task, unless the same form has just sent the same task. */
  createOnce(task: NewTask, formId: string): void {
    this.#inTransaction(() => {
      const { changes } = this.#database.prepare("INSERT OR IGNORE INTO submissions VALUES (?, ?)")
        .run(JSON.stringify([formId, task]), Date.now());
      if (changes > 0) this.#insert(task);
    });
  }

  get(id: number): Task | undefined {
    return this.#select("WHERE id = ?", id)[0];
  }

  all(): Task[] {
    return this.#select("");
  }

  withTag(tag: string): Task[] {
    return this.all().filter((task) => hasTag(task, tag));
  }

  /** `day` is `YYYY-MM-DD`. */
  dueOn(day: string): Task[] {
    return this.#select("WHERE substr(due, 1, 10) = ?", day);
  }

  /** Whether there was such a task. */
  delete(id: number): boolean {
    return this.#database.prepare("DELETE FROM tasks WHERE id = ?").run(id).changes > 0;
  }

  deleteAll(): void {
    this.#inTransaction(() => this.#database.exec("DELETE FROM tasks; DELETE FROM deleted_tasks"));
  }

  /** Deletes a task so that `restore` can bring it back. It gives the task, if there was one. */
  discard(id: number): Task | undefined {
    return this.#inTransaction(() => {
      const task = this.get(id);
      if (!task) return undefined;
      this.#database.prepare("INSERT INTO deleted_tasks VALUES (?, ?, ?)")
        .run(id, JSON.stringify(task), Date.now());
      this.delete(id);
      return task;
    });
  }

  /** The tasks that can still be brought back. */
  discarded(): Task[] {
    const rows = this.#database.prepare("SELECT task FROM deleted_tasks WHERE at_ms > ?")
      .all(Date.now() - RECENT_MS);
    return rows.map(({ task }) => JSON.parse(task as string));
  }

  /** Brings a task back under its own id. It gives the task, unless that is gone for good. */
  restore(id: number): Task | undefined {
    return this.#inTransaction(() => {
      const row = this.#database.prepare("DELETE FROM deleted_tasks WHERE id = ? RETURNING task")
        .get(id);
      if (row) this.#insert(JSON.parse(row.task as string), id);
      return this.get(id);
    });
  }

  /** Throws if the tasks cannot be read. */
  check(): void {
    this.#database.prepare("SELECT id FROM tasks LIMIT 1").get();
  }

  [Symbol.dispose](): void {
    this.#database.close();
  }

  #select(where: string, ...values: (string | number)[]): Task[] {
    const rows = this.#database.prepare(`${SELECT_TASKS} ${where} ORDER BY id`).all(...values);
    return rows.map(({ task }) => JSON.parse(task as string));
  }

  #insert({ text, tags, due }: NewTask, oldId: number | null = null): number {
    const insertTask = this.#database.prepare("INSERT INTO tasks VALUES (?, ?, ?)");
    const id = Number(insertTask.run(oldId, text, due).lastInsertRowid);
    const insertTag = this.#database.prepare("INSERT INTO task_tags VALUES (?, ?, ?)");
    tags.forEach((tag, position) => insertTag.run(id, position, tag));
    return id;
  }

  #forgetOld(): void {
    for (const table of ["deleted_tasks", "submissions"]) {
      this.#database.prepare(`DELETE FROM ${table} WHERE at_ms <= ?`).run(Date.now() - RECENT_MS);
    }
  }

  /** `work` is synchronous, so no other request can run inside the transaction. */
  #inTransaction<T>(work: () => T): T {
    this.#database.exec("BEGIN IMMEDIATE");
    try {
      this.#forgetOld();
      const result = work();
      this.#database.exec("COMMIT");
      return result;
    } catch (error) {
      if (this.#database.isTransaction) this.#database.exec("ROLLBACK");
      throw error;
    }
  }
}
