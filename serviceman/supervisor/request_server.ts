// The supervisor's end of the requests: taking them in turn, and answering.
import { reasonOf } from "../../internal/message.ts";
import { ServiceError } from "../error.ts";
import type { RequestQueue, SupervisorAnswer, SupervisorRequest } from "./requests.ts";

interface RequestHandlers {
  /** Whether a request is served by `handOver`, and not by `restart`. */
  isHandover(request: SupervisorRequest): boolean;
  handOver(request: SupervisorRequest, isWanted: () => boolean): Promise<void>;
  restart(request: SupervisorRequest): Promise<void>;
  onEvent(event: string): void;
  /** Called before each answer, so that the caller finds the state up to date. */
  writeState(): void;
}

export class RequestServer {
  readonly #queue: RequestQueue;
  readonly #handlers: RequestHandlers;
  #handover: Promise<void> | undefined;

  constructor(queue: RequestQueue, handlers: RequestHandlers) {
    this.#queue = queue;
    this.#handlers = handlers;
  }

  /** Requests are served one at a time. This does not wait for a handover, which may be slow. */
  async serveNext(): Promise<void> {
    const next = this.#handover ? undefined : this.#queue.next();
    if (!next) return;
    const { id, request } = next;
    if (this.#handlers.isHandover(request)) {
      const work = this.#handlers.handOver(request, () => this.#queue.isPending(id));
      this.#handover = this.#answer(id, request, work).finally(() => this.#handover = undefined);
    } else {
      await this.#answer(id, request, this.#handlers.restart(request));
    }
  }

  /** Resolves once what is under way has been answered. */
  async finished(): Promise<void> {
    await this.#handover;
  }

  async #answer(id: string, { action }: SupervisorRequest, work: Promise<void>): Promise<void> {
    const answer: SupervisorAnswer = {};
    try {
      await work;
    } catch (error) {
      const message = reasonOf(error);
      this.#handlers.onEvent(`was not ${action}ed: ${message}`);
      const { code, log } = error instanceof ServiceError ? error : new ServiceError("io", message);
      answer.failure = { code, message, log };
    }
    this.#handlers.writeState();
    this.#queue.answer(id, answer);
  }
}
