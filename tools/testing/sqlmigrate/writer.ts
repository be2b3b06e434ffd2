// A process that adds one to `debit.n` and to `credit.n`, in one transaction, again and again.
// It keeps its connection to the URL that it is given, and prints each error.
import { delay } from "@std/async/delay";
import { connect } from "../../../sqlmigrate/databases/connect.ts";

const driver = await connect({ database: Deno.args[0]! }, "refuse");
const updates = ["debit", "credit"].map((table) => `UPDATE ${table} SET n = n + 1`);
while (true) {
  try {
    for (const sql of ["BEGIN", ...updates, "COMMIT"]) await driver.execute([sql]);
  } catch (error) {
    console.log(String(error));
    await driver.rollBack();
  }
  await delay(2);
}
