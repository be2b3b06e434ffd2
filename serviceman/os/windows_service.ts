// This process as a Windows service: its connection to the Service Control Manager.

const ADVAPI32 = {
  // It returns only once the service has stopped, so it gets a thread of its own. The manager
  // takes whichever thread calls it for the dispatcher, as Go's `svc.Run` also relies on.
  StartServiceCtrlDispatcherW: { parameters: ["buffer"], result: "i32", nonblocking: true },
  RegisterServiceCtrlHandlerExW: {
    parameters: ["buffer", "function", "pointer"],
    result: "pointer",
  },
  SetServiceStatus: { parameters: ["pointer", "buffer"], result: "i32" },
} as const;

type Advapi32 = Deno.DynamicLibrary<typeof ADVAPI32>["symbols"];

export const SERVICE_STATE = { stopped: 1, startPending: 2, stopPending: 3, running: 4 } as const;
const CONTROL = { stop: 1, interrogate: 4, shutdown: 5 } as const;
const OWN_PROCESS = 0x10;
const ACCEPTS_STOP_AND_SHUTDOWN = 0x1 | 0x4;
const NO_ERROR = 0;
const ERROR_CALL_NOT_IMPLEMENTED = 120;
const ERROR_SERVICE_SPECIFIC_ERROR = 1066;
const WAIT_HINT_MS = 30_000;

/** The manager ignores the name of a service that has its process to itself. */
const NO_NAME = new Uint16Array(1);

export interface ServiceConnection {
  /** Aborts at `net stop`, and when Windows shuts down. */
  signal: AbortSignal;
  reportRunning(): void;
  /** The last thing to do, since Windows may end the process at any time from then on. */
  reportStopped(exitCode: number): Promise<void>;
}

/** A SERVICE_STATUS structure. */
function statusOf(state: number, exitCode: number): Uint32Array<ArrayBuffer> {
  const isPending = state === SERVICE_STATE.startPending || state === SERVICE_STATE.stopPending;
  const accepted = state === SERVICE_STATE.running ? ACCEPTS_STOP_AND_SHUTDOWN : 0;
  const error = exitCode === 0 ? NO_ERROR : ERROR_SERVICE_SPECIFIC_ERROR;
  const [checkPoint, waitHintMs] = isPending ? [1, WAIT_HINT_MS] : [0, 0];
  return Uint32Array.of(OWN_PROCESS, state, accepted, error, exitCode, checkPoint, waitHintMs);
}

/** Gives a service that is starting, or nothing if the manager did not start this process. */
export function connectAsService(
  advapi32: Advapi32 = Deno.dlopen("advapi32.dll", ADVAPI32).symbols,
): Promise<ServiceConnection | undefined> {
  const connected = Promise.withResolvers<ServiceConnection | undefined>();
  const stop = new AbortController();
  let handle: Deno.PointerValue = null;
  let state: number | undefined;

  function report(next: number, exitCode = 0): void {
    // A report after that of the stop can crash the process.
    if (state === SERVICE_STATE.stopped) return;
    state = next;
    advapi32.SetServiceStatus(handle, statusOf(next, exitCode));
  }

  function onControl(control: number): number {
    if (control === CONTROL.interrogate) return NO_ERROR;
    if (control !== CONTROL.stop && control !== CONTROL.shutdown) return ERROR_CALL_NOT_IMPLEMENTED;
    report(SERVICE_STATE.stopPending);
    stop.abort(new Error("stopped by Windows"));
    return NO_ERROR;
  }

  function serviceMain(): void {
    handle = advapi32.RegisterServiceCtrlHandlerExW(NO_NAME, handler.pointer, null);
    report(SERVICE_STATE.startPending);
    connected.resolve({
      signal: stop.signal,
      reportRunning(): void {
        if (state === SERVICE_STATE.startPending) report(SERVICE_STATE.running);
      },
      async reportStopped(exitCode): Promise<void> {
        report(SERVICE_STATE.stopped, exitCode);
        await dispatched;
      },
    });
  }

  // Windows calls both from other threads, which wait until this one has answered.
  const handler = Deno.UnsafeCallback.threadSafe(
    { parameters: ["u32", "u32", "pointer", "pointer"], result: "u32" } as const,
    onControl,
  );
  const main = Deno.UnsafeCallback.threadSafe(
    { parameters: ["u32", "pointer"], result: "void" },
    serviceMain,
  );
  // One SERVICE_TABLE_ENTRY, and the empty one that ends the table.
  const pointers = [Deno.UnsafePointer.of(NO_NAME), main.pointer, null, null];
  const table = BigUint64Array.from(pointers, Deno.UnsafePointer.value);
  const dispatched = advapi32.StartServiceCtrlDispatcherW(table).then(() => {
    handler.close();
    main.close();
    connected.resolve(undefined);
  });
  return connected.promise;
}
