// Finds who holds a lock. MySQL and MariaDB keep that in different tables, most of them optional.
import { describeSession } from "../common/watch.ts";

export type Query = (sql: string) => Promise<unknown[][]>;

/** Queries for the ids of the connections that block ours, of which any may fail. */
function exactQueries(id: number): string[] {
  return [
    `SELECT holder.trx_mysql_thread_id FROM information_schema.innodb_lock_waits
     JOIN information_schema.innodb_trx waiter ON waiter.trx_id = requesting_trx_id
     JOIN information_schema.innodb_trx holder ON holder.trx_id = blocking_trx_id
     WHERE waiter.trx_mysql_thread_id = ${id}`,
    `SELECT blocking_pid FROM sys.innodb_lock_waits WHERE waiting_pid = ${id}`,
    `SELECT blocking_pid FROM sys.schema_table_lock_waits
     WHERE waiting_pid = ${id} AND blocking_pid <> ${id}`,
  ];
}

/** Without the performance schema, no table says who holds a table's lock. These are suspects. */
function guessingQueries(id: number): string[] {
  return [
    `SELECT trx_mysql_thread_id FROM information_schema.innodb_trx
     JOIN information_schema.processlist ours ON ours.id = ${id}
     WHERE trx_mysql_thread_id <> ${id} AND trx_started <= NOW() - INTERVAL ours.time SECOND`,
    `SELECT id FROM information_schema.processlist
     WHERE db = DATABASE() AND id NOT IN (${id}, CONNECTION_ID()) AND NOT state LIKE 'Waiting for%'`,
  ];
}

/** Describes the connections whose ids the first fruitful query selects. */
export async function describeConnections(query: Query, candidates: string[]): Promise<string[]> {
  for (const selectIds of candidates) {
    const rows = await query(
      `SELECT id, CONCAT('user ', user), CONCAT('from ', host),
         CONCAT(IF(command = 'Sleep', 'idle', 'busy'), ' for ', time, ' s')
       FROM information_schema.processlist WHERE id IN (${selectIds}) ORDER BY time DESC`,
    ).catch(() => []);
    if (rows.length === 0) continue;
    return rows.map(([id, ...details]) => describeSession(`connection ${id}`, details));
  }
  return [];
}

export async function findBlockers(query: Query, id: number): Promise<string[]> {
  const exact = await describeConnections(query, exactQueries(id));
  if (exact.length > 0) return exact;
  const waiting = await query(
    `SELECT 1 FROM information_schema.processlist WHERE id = ${id} AND state LIKE 'Waiting for%lock'`,
  );
  if (waiting.length === 0) return [];
  const [suspect, ...others] = await describeConnections(query, guessingQueries(id));
  if (!suspect) return ["another connection, which only a user with the PROCESS privilege can see"];
  return [`another connection, probably ${suspect}`, ...others];
}
