// How a command asks a running supervisor for something: it leaves a file in a folder, and waits
// for the answer beside it. That works alike on every system, and outlives the caller.
import { dirname, join } from "../../internal/path.ts";
import { attempt, filesIn, PRIVATE, readJson, statIfReadable, writeFile } from "../os/files.ts";
import type { ServiceErrorCode } from "../error.ts";
import type { Exit } from "./instance.ts";
import type { SupervisorConfig } from "./setup.ts";

export interface SupervisorRequest {
  /** `reload` hands over where there is a socket, and lets a job's run finish. `trigger` runs a job. */
  action: "restart" | "reload" | "trigger";
  /** For a handover. Default: what the service's config file holds now. */
  config?: SupervisorConfig;
  /** Written once the handover has succeeded, so that a killed caller leaves all of it or none. */
  files?: { path: string; content: string }[];
  watchMs?: number;
  /** The process that asks, which may be one of the service's own. */
  callerPid?: number;
}

export interface SupervisorAnswer {
  failure?: { code: ServiceErrorCode; message: string; log?: string; served?: boolean };
  /** After `trigger`: how the run ended, and its last lines. */
  exit?: Exit;
  log?: string;
}

export class RequestQueue {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Gives the id by which to follow the request. Ids sort by time. */
  async add(request: SupervisorRequest): Promise<string> {
    const id = `${Date.now()}-${crypto.randomUUID()}`;
    // Under sudo, the supervisor may be the user's.
    const owner = Deno.uid() === 0
      ? statIfReadable(dirname(this.#folder))?.uid ?? undefined
      : undefined;
    await writeFile(this.#file(id, "request"), JSON.stringify(request), { mode: PRIVATE, owner });
    return id;
  }

  /** The oldest request that has no answer, and is not being served. */
  next(isTaken: (id: string) => boolean): { id: string; request: SupervisorRequest } | undefined {
    const ids = filesIn(this.#folder, ".request").map(({ stem }) => stem).sort();
    const id = ids.find((id) => !isTaken(id));
    const request = id && readJson<SupervisorRequest>(this.#file(id, "request"));
    if (request) return { id, request };
    if (id) this.remove(id);
  }

  isPending(id: string): boolean {
    return statIfReadable(this.#file(id, "request")) !== undefined;
  }

  /** False if the answer could not be written. */
  answer(id: string, answer: SupervisorAnswer): boolean {
    if (!this.isPending(id)) return true;
    return attempt(() => {
      Deno.writeTextFileSync(this.#file(id, "answer"), JSON.stringify(answer), { mode: PRIVATE });
      Deno.removeSync(this.#file(id, "request"));
      return true;
    }) ?? false;
  }

  answerTo(id: string): SupervisorAnswer | undefined {
    return readJson(this.#file(id, "answer"));
  }

  /** Withdraws a request, or clears its answer away. */
  remove(id: string): void {
    for (const kind of ["request", "answer"]) attempt(() => Deno.removeSync(this.#file(id, kind)));
  }

  clear(): void {
    attempt(() => Deno.removeSync(this.#folder, { recursive: true }));
  }

  #file(id: string, kind: string): string {
    return join(this.#folder, `${id}.${kind}`);
  }
}
