// A service that root runs for the user `app`, who owns its files and swaps them for links.
import assert from "node:assert/strict";
import { singleQuote } from "../../internal/shell_quote.ts";
import { type Checks, eventually, statusOf, type Subject } from "./checks.ts";
import type { Machine } from "./machine.ts";

/** `/closed` is root's alone. Below it lies a folder that anyone could use, once inside. */
const LAY_OUT = `install -d -m 700 /closed && install -d /closed/inner
  echo SECRET=hunter2 >/closed/file && echo kept >/closed/inner/s
  install -d -o app -g app /srv/tenant`;
const CLOSED_STATE = "find /closed -printf '%p %u %m %s\\n' | sort";

const asApp = (script: string): string =>
  `setpriv --reuid app --regid app --init-groups sh -ec ${
    singleQuote(`cd /srv/tenant; ${script}`)
  }`;

/** Runs a script, whatever its exit code, and sees that it neither changed nor showed `/closed`. */
async function assertClosedHolds(machine: Machine, script: string): Promise<string> {
  const before = await machine.runOk(CLOSED_STATE);
  const { stdout, stderr } = await machine.run(`set +e; ${script}`);
  assert.equal(await machine.runOk(CLOSED_STATE), before);
  assert.doesNotMatch(stdout + stderr, /hunter2/);
  return stdout + stderr;
}

/** Shows what each process of `app` has and where it is. */
const LOOK_AT_APP =
  "for pid in $(pgrep -u app); do cat /proc/$pid/environ; readlink /proc/$pid/cwd; done";

export function otherUserChecks(machine: Machine): Checks {
  const add = "serviceman add --username app --watch 1 --workdir /srv/tenant/work";

  async function assertStaysOut(name: string): Promise<void> {
    await machine.runOk(asApp("rmdir work; ln -s /closed/inner work"));
    const seen = await assertClosedHolds(
      machine,
      `serviceman restart ${name}; sleep 3; ${LOOK_AT_APP}`,
    );
    await machine.runOk(`${asApp("rm work; mkdir work")}; serviceman remove ${name}`);
    assert.doesNotMatch(seen, /\/closed\/inner$/m);
  }

  return {
    async "gets its loader's variables only after the change of user"() {
      await machine.runOk(`${LAY_OUT}
        ${asApp("mkdir work logs; printf 'LD_DEBUG=libs\\nLD_DEBUG_OUTPUT=/closed/ld\\n' >env")}`);
      const said = await assertClosedHolds(
        machine,
        `${add} --name tenant --env-file /srv/tenant/env --logdir /srv/tenant/logs sleep 9999`,
      );
      assert.match(said, /runs under the supervisor, since app can replace its log/);
      const { pid } = await statusOf(machine, "tenant");
      await machine.runOk(`grep -qz LD_DEBUG_OUTPUT /proc/${pid}/environ`);
    },
    async "cannot ask for root's variables in its env file"() {
      await machine.runOk(asApp("echo 'MINE=$TOKEN:$HOME' >env"));
      const seen = await assertClosedHolds(
        machine,
        `TOKEN=hunter2 ${add} --name tenant --env-file /srv/tenant/env --logdir /srv/tenant/logs \\
          sleep 9999; ${LOOK_AT_APP}`,
      );
      assert.match(seen, /MINE=:\/home\/app/);
    },
    async "does not get a closed file through its env file"() {
      await machine.runOk(asApp("ln -sf /closed/file env"));
      const said = await assertClosedHolds(machine, `serviceman reload tenant; ${LOOK_AT_APP}`);
      assert.match(said, /cannot read \/srv\/tenant\/env/);
      assert.match((await statusOf(machine, "tenant")).failedReload!.reason, /cannot read/);
    },
    async "has no closed file written or printed through its log"() {
      await machine.runOk(asApp("ln -sf /closed/file logs/tenant.log"));
      await assertClosedHolds(machine, "serviceman restart tenant; serviceman logs tenant");
    },
    async "does not hang a restart with a pipe for its log"() {
      await machine.runOk(asApp("rm logs/tenant.log; mkfifo logs/tenant.log"));
      const { code } = await machine.run("timeout 300 serviceman restart tenant");
      await machine.runOk(`${asApp("rm logs/tenant.log")}; serviceman restart tenant`);
      assert.notEqual(code, 124);
    },
    "does not start below a closed folder, under the supervisor": () => assertStaysOut("tenant"),
    async "does not start below a closed folder, directly"() {
      for (const flags of ["", "--cap-net-bind"]) {
        await machine.runOk(`${add} --name direct ${flags} sleep 9999`);
        await assertStaysOut("direct");
      }
    },
    async "is not handed root's folder in place of its socket's"() {
      await machine.runOk(`${asApp("mkdir run")}
        ${add} --name tenant --socket /srv/tenant/run/s --watch 300 deno run -A /opt/kit/server.js
        install -d /closed/inner/s.d; touch /closed/inner/s.d/0badf00d
        ${asApp("mv run was-run; ln -s /closed/inner run")}`);
      await assertClosedHolds(
        machine,
        "serviceman restart --watch 20 tenant; serviceman remove tenant",
      );
    },
    async "is told of root's variables by name, or gets none"() {
      const supervise = `TOKEN=hunter2 ${add} --name tenant --manager supervisor`;
      assert.match(await assertClosedHolds(machine, `${supervise} sleep 9999`), /yours: .*TOKEN/);
      await assertClosedHolds(machine, `${supervise} --clean-env sleep 9999; ${LOOK_AT_APP}`);
      assert.equal((await statusOf(machine, "tenant")).state, "running");
      await machine.runOk("serviceman remove tenant");
    },
  };
}

export function volatileLogChecks(machine: Machine): Subject {
  const hasLogged = (name: string): Promise<string> =>
    eventually(machine, `grep up '/run/100% gone/logs/${name}.log'`);
  const add = "serviceman add --username app --watch 1 --logdir '/run/100% gone/logs'";
  return {
    beforeReboot: {
      async "is added"() {
        await machine.runOk(`${add} --name volatile -- sh -c 'echo up; exec sleep 9999'`);
        await hasLogged("volatile");
      },
    },
    afterReboot: {
      async "starts, although the folder went with the reboot"() {
        await hasLogged("volatile");
        await machine.runOk("serviceman remove volatile");
      },
    },
  };
}
