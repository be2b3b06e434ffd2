// What serviceman notes in a service file, to know the service again.

/** The Go tool starts its comment with the same sentence. */
const MARK = "Generated for serviceman.";

export const MARK_LINE = `${MARK} Keep its notes here, by which it knows the service.`;

export interface ServiceMetadata {
  name: string;
  program: string;
  log: string;
  restart: boolean;
  /** For a service that serviceman supervises: the folder of its lock and state. */
  runFolder?: string;
  /** On Windows: the command that starts the installed copy of serviceman. */
  launcher?: string[];
}

export function metadataOf(
  { name, program, logFile, restart }: {
    name: string;
    program: string;
    logFile: string;
    restart: boolean;
  },
): ServiceMetadata {
  return { name, program, log: logFile, restart };
}

/** One line of printable ASCII with no `--`, so that it is safe in any kind of comment. */
export function metadataLine(metadata: ServiceMetadata): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `serviceman: ${JSON.stringify(metadata).replace(/[^ -~]|-(?=-)/g, escape)}`;
}

export function isMarked(text: string): boolean {
  return text.slice(0, 1024).includes(MARK);
}

/** Nothing for a file that the Go tool made, or whose record was damaged by an edit. */
export function readMetadata(text: string): ServiceMetadata | undefined {
  try {
    return JSON.parse(/^(?:#|<!--) serviceman: (\{.*\})/m.exec(text)?.[1] ?? "");
  } catch {
    return undefined;
  }
}
