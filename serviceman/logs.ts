// Finding a service's log, and giving it as a stream.
import { optionName } from "../internal/option_name.ts";
import { dirname } from "../internal/path.ts";
import { invalidOption, ServiceError } from "./error.ts";
import type { Who } from "./os/account.ts";
import { statIfReadable } from "./os/files.ts";
import { currentHost, type Host } from "./os/host.ts";
import { tailCommand, tailFile, type TailOptions } from "./supervisor/log_reader.ts";
import { findService, type ServiceHandle } from "./managers/lookup.ts";
import { managersToSearch } from "./managers/choose.ts";
import { userOf } from "./managers/inspect.ts";
import { unsupported } from "./managers/manager.ts";
import { defaultLogFile } from "./definition/resolve.ts";
import type { ServiceOptions } from "./types.ts";

/** A log file and the user whose it is, or else a service whose manager keeps its log. */
type Log = { file: string; who: Who } | ServiceHandle;

/** A removed service's log is still found, if it is in the usual place. */
async function findLog(host: Host, name: string, options: ServiceOptions): Promise<Log> {
  try {
    const handle = await findService(host, name, options);
    const { logFile } = handle.installed;
    return logFile ? { file: logFile, who: userOf(host, handle) } : handle;
  } catch (error) {
    if (!(error instanceof ServiceError) || error.code !== "not-found") throw error;
    const file = (await managersToSearch(host, options))
      .map(({ scope }) => defaultLogFile(host, scope, name)).find((file) => statIfReadable(file));
    if (!file) throw error;
    // Its user is no longer known, so the owner of the folder stands in.
    return { file, who: { username: statIfReadable(dirname(file))?.uid?.toString() } };
  }
}

function tail(log: Log, options: Required<Omit<TailOptions, "who">>): AsyncGenerator<Uint8Array> {
  if ("file" in log) return tailFile(log.file, { ...options, who: log.who });
  const { manager, installed } = log;
  const command = manager.logCommand?.(installed, options.lines, options.follow) ??
    unsupported(`serviceman does not know where ${installed.name} logs; see ${installed.file}`);
  return tailCommand(command, options.signal);
}

async function openLog(
  host: Host,
  name: string,
  options: ServiceOptions & TailOptions,
): Promise<ReadableStream<Uint8Array>> {
  const { lines, follow = false } = options;
  const isCount = lines >= 0 && Math.floor(lines) === lines;
  if (!isCount) invalidOption(optionName("lines", "--lines"), "a whole number from 0", lines);
  const cancelled = new AbortController();
  const signal = AbortSignal.any([cancelled.signal, ...options.signal ? [options.signal] : []]);
  const chunks = tail(await findLog(host, name, options), { lines, follow, signal });
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (cancelled.signal.aborted) return;
      if (done) controller.close();
      else controller.enqueue(value);
    },
    // `ReadableStream.from` would wait for the next chunk of a log that may never get one.
    async cancel(): Promise<void> {
      cancelled.abort();
      await chunks.return(undefined);
    },
  }, { highWaterMark: 0 });
}

/**
 * The last `lines` of a service's log, 50 by default. With `follow`, the stream goes on with what
 * the service writes, until it is cancelled or `signal` aborts.
 *
 * @example
 * ```ts
 * import { readServiceLog, runService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const command = [Deno.execPath(), "eval", "console.log('hello')"];
 * await runService({ name: "greeter", command, restart: false }, { home });
 *
 * const log = await readServiceLog("greeter", { scope: "user", home, lines: 10 });
 * console.log(await new Response(log).text()); // holds "hello"
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function readServiceLog(
  name: string,
  options: ServiceOptions & { lines?: number; follow?: boolean } = {},
): Promise<ReadableStream<Uint8Array>> {
  return await openLog(currentHost(options.home), name, { ...options, lines: options.lines ?? 50 });
}
