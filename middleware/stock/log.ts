import { escapeControls } from "../../internal/message.ts";
import { clientOf } from "../context.ts";
import { escapeInvisible } from "../messages/escape_invisible.ts";
import { rawPath } from "../router/request_target.ts";
import type { Context } from "../types.ts";

/**
 * Where and how {@linkcode logRequests} and {@linkcode recover} write.
 *
 * @example
 * ```ts
 * import { chain, type LogOptions, logRequests, recover } from "@smallops/kit/middleware";
 *
 * const jsonToStdout: LogOptions = { format: "json", sink: console.log };
 * const logged = chain(logRequests(jsonToStdout), recover(jsonToStdout));
 * ```
 */
export interface LogOptions {
  /** `text` by default. */
  format?: "text" | "json";
  /** Takes each entry, without a line end. By default it goes to standard error. */
  sink?: (line: string) => void;
}

/** Who asked for what. Read it before the next handler, which may upgrade the connection. */
export interface RequestFacts {
  client: string | undefined;
  method: string;
  path: string;
  requestId: string | undefined;
}

export type LogEntry = RequestFacts & { status: number; durationMs?: number; error?: string };

export type Log = (entry: LogEntry) => void;

export function requestFacts(request: Request, context: Context | undefined): RequestFacts {
  return {
    client: clientOf(context),
    method: request.method,
    path: rawPath(request.url),
    requestId: (context as { requestId?: string } | undefined)?.requestId,
  };
}

const lastTime = { ms: 0, text: "" };

/** The time in ISO form. A busy server asks many times in a millisecond, and formatting is slow. */
function timestamp(): string {
  const ms = Date.now();
  if (ms !== lastTime.ms) Object.assign(lastTime, { ms, text: new Date(ms).toISOString() });
  return lastTime.text;
}

function asJson(time: string, entry: LogEntry): string {
  return escapeControls(JSON.stringify({ time, ...entry }), { isJson: true });
}

function asText(time: string, entry: LogEntry): string {
  const { client = "-", method, path, status, durationMs, requestId, error } = entry;
  let line = `${time} ${escapeInvisible(client)} ${method} ${escapeInvisible(path)} ${status}`;
  if (durationMs !== undefined) line += ` ${durationMs}ms`;
  if (requestId !== undefined) line += ` id=${escapeInvisible(String(requestId))}`;
  // An error may quote the client, so its lines are indented and cannot pass for entries.
  for (const part of error?.split("\n") ?? []) {
    line += `\n    ${escapeControls(part, { isJson: true })}`;
  }
  return line;
}

/** A function that writes entries as the options ask. */
export function createLog(options: LogOptions): Log {
  const { format = "text", sink = (line: string): void => console.error(line) } = options;
  if (format !== "text" && format !== "json") {
    throw new TypeError(`a log's format is "text" or "json", not ${JSON.stringify(format)}`);
  }
  const render = format === "json" ? asJson : asText;
  return (entry) => {
    const line = render(timestamp(), entry);
    try {
      sink(line);
    } catch (error) {
      // A full disk under the log must not fail the request, nor lose the entry.
      console.error("%s\n    the log's sink failed: %s", line, error);
    }
  };
}
