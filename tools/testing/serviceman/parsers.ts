// Readers of service files that share no code with what writes them.
import { runOk } from "../process.ts";

async function python<T>(expression: string, stdin: string | Uint8Array): Promise<T> {
  const imports = "import json, plistlib, sys";
  const script = `${imports}\ndata = sys.stdin.buffer.read()\nprint(json.dumps(${expression}))`;
  return JSON.parse(await runOk(["python3", "-c", script], { stdin }));
}

export function parsePlist(plist: string): Promise<Record<string, unknown>> {
  return python("plistlib.loads(data)", plist);
}

/** Python's own quoting for Windows. */
export function joinWithPython(commands: string[][]): Promise<string[]> {
  const expression = "[__import__('subprocess').list2cmdline(c) for c in json.loads(data)]";
  return python(expression, JSON.stringify(commands));
}

/** The rules of Microsoft's "Parsing C command-line arguments". */
export function splitCommandLine(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let isQuoted = false;
  for (const [token, slashes] of line.matchAll(/(\\*)"|./gs)) {
    if (slashes !== undefined) {
      word = (word ?? "") + "\\".repeat(slashes.length >> 1);
      if (slashes.length % 2) word += '"';
      else isQuoted = !isQuoted;
    } else if (isQuoted || !/[ \t]/.test(token)) {
      word = (word ?? "") + token;
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}
