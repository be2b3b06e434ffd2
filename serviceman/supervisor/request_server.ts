// The supervisor's end of the requests: taking them in turn, and answering.
import { reasonOf } from "../../internal/message.ts";
import { ServiceError } from "../error.ts";
import type { Instance } from "./instance.ts";
import type { SupervisorAnswer, SupervisorRequest } from "./requests.ts";

interface RequestHandlers {
  /** Whether a request is served by `handOver`, and not by `restart`. */
  isHandover(request: SupervisorRequest): boolean;
  handOver(request: SupervisorRequest, isWanted: () => boolean): Promise<void>;
  restart(request: SupervisorRequest): Promise<void>;
  /** Resolves when the run that it started has ended. */
  trigger(): Promise<SupervisorAnswer>;
  onEvent(event: string): void;
  /** Called before each answer, so that the caller finds the state up to date. */
  writeState(): void;
}

export class RequestServer {
  readonly #instance: Instance;
  readonly #handlers: RequestHandlers;
  /** By the id of the request. */
  readonly #underWay = new Map<string, Promise<void>>();
  /** Answers that a full disk has kept back. */
  readonly #unsent = new Map<string, SupervisorAnswer>();
  #isHandingOver = false;

  constructor(instance: Instance, handlers: RequestHandlers) {
    this.#instance = instance;
    this.#handlers = handlers;
  }

  /** Changes are made one at a time. This waits for neither a handover nor a job's run. */
  async serveNext(): Promise<void> {
    const queue = this.#instance.requests;
    this.#sendAnswers();
    if (this.#isHandingOver) return;
    const next = queue.next((id) => this.#underWay.has(id) || this.#unsent.has(id));
    if (!next) return;
    const { id, request } = next;
    if (request.action === "trigger") {
      this.#answer(id, request, this.#handlers.trigger());
    } else if (this.#handlers.isHandover(request)) {
      this.#isHandingOver = true;
      this.#answer(id, request, this.#handlers.handOver(request, () => queue.isPending(id)))
        .then(() => this.#isHandingOver = false);
    } else {
      await this.#answer(id, request, this.#handlers.restart(request));
    }
  }

  /** Resolves once what is under way has been answered. */
  async finished(): Promise<void> {
    await Promise.all(this.#underWay.values());
  }

  #answer(
    id: string,
    { action }: SupervisorRequest,
    work: Promise<SupervisorAnswer | void>,
  ): Promise<void> {
    const answered = work.catch((error): SupervisorAnswer => {
      const message = reasonOf(error);
      this.#handlers.onEvent(`was not ${action}ed: ${message}`);
      const { code, log, served } = error instanceof ServiceError
        ? error
        : new ServiceError("io", message);
      return { failure: { code, message, log, served } };
    }).then((answer) => {
      const failure = answer?.failure;
      if (action === "reload") {
        this.#instance.failedReload = failure && { at: Date.now(), reason: failure.message };
      }
      this.#handlers.writeState();
      this.#underWay.delete(id);
      this.#unsent.set(id, answer ?? {});
      this.#sendAnswers();
    });
    this.#underWay.set(id, answered);
    return answered;
  }

  #sendAnswers(): void {
    for (const [id, answer] of this.#unsent) {
      if (this.#instance.requests.answer(id, answer)) this.#unsent.delete(id);
    }
  }
}
