// The live schema, through mariadb-dump or mysqldump.
import { textFrom } from "../common/programs.ts";
import { MysqlPrograms } from "./programs.ts";

/** What differs between two databases of one schema, or between releases of the program. */
const INCIDENTAL = [
  // ` AUTO_INCREMENT=42` among a table's options.
  /(?<=^\) ENGINE=\w+) AUTO_INCREMENT=\d+/gm,
  // DEFINER=`app`@`localhost`
  /(?<=^(?:CREATE |\/\*!\d+ (?:CREATE\*\/ \/\*!\d+ )?))DEFINER=`[^`]*`(?:@`[^`]*`)? ?/gm,
  // `/*M!999999\- enable the sandbox mode */`
  /^\/\*M?!999999\\-.*\n/gm,
  // ALTER DATABASE `app` CHARACTER SET …, around a routine from before a change of it.
  /^ALTER DATABASE `.*\n/gm,
];

export async function dumpSchema(leftOut: string[], url: string): Promise<string> {
  const programs = new MysqlPrograms(url);
  try {
    const flags = ["--no-data", "--skip-add-drop-table", "--skip-lock-tables"];
    const dump = await textFrom({ ...programs.dump(flags, leftOut), failsAs: "connection-failed" });
    return `${INCIDENTAL.reduce((text, pattern) => text.replace(pattern, ""), dump).trim()}\n`;
  } finally {
    programs[Symbol.dispose]();
  }
}
