import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { waitFor } from "../../../tools/testing/process.ts";
import { Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { connectAsService } from "../../os/windows_service.ts";
import { Instance } from "../../supervisor/instance.ts";
import { superviseAsService } from "./service_process.ts";

/** SERVICE_STATUS structures, by Microsoft's numbers. */
const START_PENDING = [0x10, 2, 0, 0, 0, 1, 30_000];
const RUNNING = [0x10, 4, 5, 0, 0, 0, 0];
const STOP_PENDING = [0x10, 3, 0, 0, 0, 1, 30_000];
const STOPPED = [0x10, 1, 0, 0, 0, 0, 0];

/** Calls a callback as Windows does: by its address, from another thread. */
const callBack = (pointer, parameters, result, ...args) =>
  new Deno.UnsafeFnPointer(pointer, { parameters, result, nonblocking: true }).call(...args);

/** The manager's side of advapi32, and a supervisor that it starts. */
async function startService(box, supervise) {
  const reports = [];
  const stopped = Promise.withResolvers();
  let handler;
  const service = await connectAsService({
    async StartServiceCtrlDispatcherW([_name, main]) {
      await callBack(Deno.UnsafePointer.create(main), ["u32", "pointer"], "void", 0, null);
      return await stopped.promise;
    },
    RegisterServiceCtrlHandlerExW: (_name, pointer) => handler = pointer,
    SetServiceStatus(_handle, status) {
      reports.push([...status]);
      if (status[1] === 1) stopped.resolve(1);
    },
  });
  const metadata = { name: "web", runFolder: box.path("run"), log: box.path("web.log") };
  return {
    reports,
    ended: superviseAsService(service, metadata, supervise),
    control: (code) =>
      callBack(handler, ["u32", "u32", "pointer", "pointer"], "u32", code, 0, null, null),
    disconnect: () => stopped.resolve(0),
  };
}

for (const [name, code] of [["a stop", 1], ["a shutdown", 5]]) {
  Deno.test(`a service runs once it has its lock, and stops in good order at ${name}`, async () => {
    await using box = new Sandbox();
    const mayStart = Promise.withResolvers();
    const { reports, ended, control } = await startService(box, async (signal) => {
      await mayStart.promise;
      using _lock = await new Instance(box.path("run"), "web").claim();
      await waitFor("the stop", () => signal.aborted);
      return 0;
    });
    const [interrogate, pause] = [4, 2];
    assertEquals([await control(interrogate), await control(pause)], [0, 120]);
    assertEquals(reports, [START_PENDING]);
    mayStart.resolve();
    await waitFor("its start", () => reports.length > 1);
    assertEquals([await control(code), await ended], [0, 0]);
    assertEquals(reports, [START_PENDING, RUNNING, STOP_PENDING, STOPPED]);
  });
}

Deno.test("the exit code of a program that runs once is the service's own error", async () => {
  await using box = new Sandbox();
  const { reports, ended } = await startService(box, () => Promise.resolve(3));
  assertEquals([await ended, reports.at(-1)], [3, [0x10, 1, 0, 1066, 3, 0, 0]]);
});

Deno.test("a supervisor that fails says why in the log, and reports no stop", async () => {
  await using box = new Sandbox();
  const fail = () => Promise.reject(new Error("no such time zone"));
  const { reports, ended, disconnect } = await startService(box, fail);
  await assertRejects(() => ended, Error, "no such time zone");
  assertStringIncludes(box.read("web.log"), "serviceman: no such time zone");
  assertEquals(reports, [START_PENDING]);
  disconnect();
});

Deno.test("a process that the manager did not start gets no connection", async () => {
  const advapi32 = { StartServiceCtrlDispatcherW: () => Promise.resolve(0) };
  assertEquals(await connectAsService(advapi32), undefined);
});
