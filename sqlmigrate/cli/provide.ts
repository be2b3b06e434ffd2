import { writeAtomically } from "../../internal/atomic_write.ts";
import { say } from "../../internal/output.ts";
import { dirname } from "../../internal/path.ts";
import { statIfPresent } from "../../internal/stat.ts";

/** Makes a file unless it exists, and says which it was. */
export async function provide(path: string, content: string): Promise<void> {
  if (statIfPresent(path)) return say(`     found ${path}`);
  Deno.mkdirSync(dirname(path), { recursive: true });
  await writeAtomically(path, content);
  say(`   created ${path}`);
}
