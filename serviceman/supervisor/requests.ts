// How a command asks a running supervisor for something: it leaves a file in a folder, and waits
// for the answer beside it. That works alike on every system, and outlives the caller.
import { dirname, join } from "../../internal/path.ts";
import { attempt, filesIn, PRIVATE, readJson, stat, writeFile } from "../os/files.ts";
import type { ServiceErrorCode } from "../error.ts";
import type { SupervisorConfig } from "./setup.ts";

export interface SupervisorRequest {
  /** `reload` hands over where there is a socket, and lets a job's run finish. */
  action: "restart" | "reload";
  /** For a handover. Default: what the service's config file holds now. */
  config?: SupervisorConfig;
  /** Written once the handover has succeeded, so that a killed caller leaves all of it or none. */
  files?: { path: string; content: string }[];
  watchMs?: number;
}

export interface SupervisorAnswer {
  failure?: { code: ServiceErrorCode; message: string; log?: string };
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
    const owner = Deno.uid() === 0 ? stat(dirname(this.#folder))?.uid ?? undefined : undefined;
    await writeFile(this.#file(id, "request"), JSON.stringify(request), { mode: PRIVATE, owner });
    return id;
  }

  /** The oldest request that has no answer. */
  next(): { id: string; request: SupervisorRequest } | undefined {
    const [id] = filesIn(this.#folder, ".request").map(({ stem }) => stem).sort();
    const request = id && readJson<SupervisorRequest>(this.#file(id, "request"));
    if (request) return { id, request };
    if (id) this.remove(id);
  }

  isPending(id: string): boolean {
    return stat(this.#file(id, "request")) !== undefined;
  }

  answer(id: string, answer: SupervisorAnswer): void {
    if (!this.isPending(id)) return;
    const file = this.#file(id, "answer");
    attempt(() => Deno.writeTextFileSync(file, JSON.stringify(answer), { mode: PRIVATE }));
    attempt(() => Deno.removeSync(this.#file(id, "request")));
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
