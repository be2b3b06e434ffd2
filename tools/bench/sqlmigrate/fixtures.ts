// The same migrations, once in our format and once in dbmate's.
import { join } from "@std/path";

/** Each makes a table and an index. `ours` has to be a folder that `init` made. */
export function writeMigrations(count: number, ours: string, dbmate?: string): void {
  if (dbmate) Deno.mkdirSync(dbmate, { recursive: true });
  for (let number = 1; number <= count; number++) {
    const table = `t${number}`;
    const up = `CREATE TABLE ${table} (id INTEGER PRIMARY KEY, name VARCHAR(80));
CREATE INDEX ${table}_name ON ${table} (name);
`;
    const down = `DROP TABLE ${table};\n`;
    const name = `2026-01-01-${String(number).padStart(6, "0")}_${table}`;
    const id = (0x10000000 + number).toString(16);
    Deno.writeTextFileSync(
      join(ours, `${name}.up.sql`),
      `${up}INSERT INTO _migrations (name, id) VALUES ('${name}', '${id}');\n`,
    );
    Deno.writeTextFileSync(
      join(ours, `${name}.down.sql`),
      `${down}DELETE FROM _migrations WHERE id = '${id}';\n`,
    );
    if (!dbmate) continue;
    Deno.writeTextFileSync(
      join(dbmate, `${20260101000000 + number}_${table}.sql`),
      `-- migrate:up\n${up}\n-- migrate:down\n${down}`,
    );
  }
}

/** A dump of about `megabytes`, with the strings and comments that a splitter has to step over. */
export function sqlDump(megabytes: number): string {
  const block = `-- Data; for the table
INSERT INTO notes VALUES (1, 'it''s; here', E'a\\';b', $$c;d$$ /* e; /* f; */ */);
UPDATE notes SET text = 'x;y' WHERE "odd;name" = (SELECT 1);
`;
  return block.repeat(megabytes * 1e6 / block.length);
}
