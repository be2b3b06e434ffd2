import { assertEquals } from "@std/assert";
import { confineToJob } from "./windows_job.ts";

/** As much of kernel32 as a job needs. Closing a job that asks for it ends its processes. */
function fakeKernel32({ refuses = false } = {}) {
  const [open, ended] = [new Set(), []];
  const handle = (object) => open.add(object) && object;
  const kernel32 = {
    CreateJobObjectW: () => handle({ pids: [] }),
    OpenProcess: (access, _inherits, pid) => (access & 0x101) === 0x101 ? handle({ pid }) : null,
    SetInformationJobObject(job, kind, limits, length) {
      job.flags = new DataView(limits.buffer).getUint32(16, true);
      return Number(kind === 9 && length === 144);
    },
    AssignProcessToJobObject: (job, { pid }) => refuses ? 0 : job.pids.push(pid),
    CloseHandle(object) {
      if (!open.delete(object)) throw new Error("closed twice");
      if (object.flags === 0x2000) ended.push(...object.pids);
    },
  };
  return { kernel32, open, ended };
}

Deno.test("a job ends its process when it is closed, and is closed once", async () => {
  const { kernel32, open, ended } = fakeKernel32();
  const job = confineToJob(812, kernel32);
  assertEquals([open.size, ended], [1, []]);
  await job[Symbol.asyncDispose]();
  await job[Symbol.asyncDispose]();
  assertEquals([open.size, ended], [0, [812]]);
});

Deno.test("a process that Windows will not confine runs on, and no handle is left", () => {
  const { kernel32, open, ended } = fakeKernel32({ refuses: true });
  assertEquals([confineToJob(812, kernel32), open.size, ended], [undefined, 0, []]);
});
