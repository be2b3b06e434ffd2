// A job object, which is to Windows what a process group is to Unix. Deno's own job lets the
// grandchildren of a process leave it, so the `node` under `npm start` would outlive the supervisor.

const KERNEL32 = {
  CreateJobObjectW: { parameters: ["pointer", "pointer"], result: "pointer" },
  SetInformationJobObject: { parameters: ["pointer", "i32", "buffer", "u32"], result: "i32" },
  OpenProcess: { parameters: ["u32", "i32", "u32"], result: "pointer" },
  AssignProcessToJobObject: { parameters: ["pointer", "pointer"], result: "i32" },
  CloseHandle: { parameters: ["pointer"], result: "i32" },
} as const;

type Kernel32 = Deno.DynamicLibrary<typeof KERNEL32>["symbols"];

// JOBOBJECT_EXTENDED_LIMIT_INFORMATION, as a 64-bit system lays it out.
const EXTENDED_LIMITS_CLASS = 9;
const EXTENDED_LIMITS_BYTES = 144;
const LIMIT_FLAGS_OFFSET = 16;
const KILL_ON_JOB_CLOSE = 0x2000;
const PROCESS_SET_QUOTA_AND_TERMINATE = 0x101;

let loaded: Kernel32 | undefined;

/** Nothing without `--allow-ffi`. The supervisor of an added service has it. */
function loadKernel32(): Kernel32 | undefined {
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  return loaded ??= Deno.dlopen("kernel32.dll", KERNEL32).symbols;
}

/**
 * Puts a process, and all that it starts from now on, into a job. Windows ends them when the result
 * is disposed of, or when this process dies. Nothing if Windows refuses.
 */
export function confineToJob(
  pid: number,
  kernel32: Kernel32 | undefined = loadKernel32(),
): AsyncDisposable | undefined {
  const job = kernel32?.CreateJobObjectW(null, null);
  if (!kernel32 || !job) return undefined;
  const limits = new Uint8Array(EXTENDED_LIMITS_BYTES);
  new DataView(limits.buffer).setUint32(LIMIT_FLAGS_OFFSET, KILL_ON_JOB_CLOSE, true);
  const process = kernel32.OpenProcess(PROCESS_SET_QUOTA_AND_TERMINATE, 0, pid);
  const isConfined = process &&
    kernel32.SetInformationJobObject(job, EXTENDED_LIMITS_CLASS, limits, limits.length) &&
    kernel32.AssignProcessToJobObject(job, process);
  if (process) kernel32.CloseHandle(process);
  if (!isConfined) {
    kernel32.CloseHandle(job);
    return undefined;
  }
  let isOpen = true;
  return {
    [Symbol.asyncDispose](): Promise<void> {
      // Windows reuses a handle's number, so a second close would hit another.
      if (isOpen) kernel32.CloseHandle(job);
      isOpen = false;
      return Promise.resolve();
    },
  };
}
