const encoder = new TextEncoder();

export interface Output {
  writeSync(bytes: Uint8Array): number;
}

/** Writes all of the data, however little each call takes. */
export function writeAllSync(target: Output, data: Uint8Array | string): void {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let done = 0; done < bytes.length;) done += target.writeSync(bytes.subarray(done));
}

/** Writes a line of data to standard output. Unlike `console.log`, it throws on a closed pipe. */
export function print(line: string): void {
  writeAllSync(Deno.stdout, `${line}\n`);
}

/** Writes a message to standard error. A message that cannot be delivered stops nothing. */
export function say(text: string, ending = "\n"): void {
  try {
    writeAllSync(Deno.stderr, text + ending);
  } catch {
    // There is nowhere left to report it.
  }
}

/** Whether standard error is a terminal that may show progress. */
export function showsProgress(): boolean {
  return Deno.stderr.isTerminal();
}
