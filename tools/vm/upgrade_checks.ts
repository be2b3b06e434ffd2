// Services that the real code of an earlier release added, in the hands of this one.
import assert from "node:assert/strict";
import type { ManagerName } from "../../serviceman/mod.ts";
import { type Checks, statusOf, type Subject } from "./checks.ts";
import type { Machine } from "./machine.ts";

export function release01Checks(machine: Machine): Subject {
  const program = "--name old-timer --username app --watch 1 --env KEPT=1";
  const runningPid = async (): Promise<number | null> => {
    const { state, managed, pid } = await statusOf(machine, "old-timer");
    assert.deepEqual([state, managed], ["running", true]);
    return pid;
  };
  return {
    beforeReboot: {
      async "is found, stopped, started and restarted"() {
        await machine.runOk(
          `/opt/kit/0.1/bin/serviceman add ${program} --env OLD=1 sleep 9999`,
        );
        const pid = await runningPid();
        await machine.runOk(`serviceman stop old-timer; [ ! -e /proc/${pid} ]
          serviceman start old-timer; serviceman restart old-timer`);
        assert.notEqual(await runningPid(), pid);
      },
    },
    afterReboot: {
      async "is updated to run under the supervisor, and removed"() {
        const old = await runningPid();
        const { code, stderr } = await machine.run(
          `serviceman add ${program} --memory 1G sleep 9999`,
        );
        assert.equal(code, 0, stderr);
        assert.match(stderr, /\bOLD\b/);
        const pid = await runningPid();
        await machine.runOk(`[ ! -e /proc/${old} ]; grep -qz KEPT=1 /proc/${pid}/environ
          serviceman remove old-timer; [ ! -e /proc/${pid} ]`);
        assert.equal(await machine.runOk("find /etc /opt -name 'old-timer*'"), "");
      },
    },
  };
}

/** The supervisors of release 0.2 are still running, so no reboot comes between. */
export function release02Checks(machine: Machine, manager: ManagerName): Checks {
  const add = `add --manager ${manager} --username app --env-file /root/elder.env`;
  const server = `${add} --name elder --socket /run/elder.sock --health / --watch 300`;
  const program = "deno run -A /opt/kit/server.js";
  const ask = "curl -fsS --unix-socket /run/elder.sock http://elder/";
  const supervisorOf = (name: string): Promise<string> =>
    machine.runOk(`grep -o '"supervisorId":"[^"]*"' /opt/serviceman/run/${name}.state`);

  async function underLoad(command: string): Promise<string> {
    return await machine.runOk(`rm -f /run/done
      (until [ -e /run/done ]; do ${ask} 2>&1 || echo LOST; sleep 0.3; done) >/run/answers &
      ${command} >&2 || echo FAILED
      ${ask} >/run/last; touch /run/done; wait; cat /run/answers /run/last | uniq`);
  }

  return {
    async "is reloaded and updated by its own supervisor, and loses no request"() {
      await machine.runOk(`cd /; echo GREETING=first >/root/elder.env
        /opt/kit/0.2/bin/serviceman ${server} ${program}`);
      const supervisor = await supervisorOf("elder");
      assert.equal(await underLoad("serviceman reload elder"), "first\n");
      await machine.runOk("echo GREETING=second >/root/elder.env");
      assert.equal(await underLoad("serviceman reload elder"), "first\nsecond\n");
      const update = `cd /; serviceman ${server} --env GREETING=third ${program}`;
      assert.equal(await underLoad(update), "second\nthird\n");
      assert.equal(await supervisorOf("elder"), supervisor);
    },
    async "gets a new supervisor for a setting that its own does not know"() {
      const supervisor = await supervisorOf("elder");
      const said = await machine.runOk(`cd /; serviceman ${server} --standby 1 ${program} 2>&1`);
      assert.match(said, /restarts, since its supervisor is too old/);
      assert.notEqual(await supervisorOf("elder"), supervisor);
      assert.equal(await machine.runOk(ask), "second\n");
      await machine.runOk("serviceman remove elder");
    },
    async "as a job, is triggered once it is added again and restarted"() {
      const job = `${add} --name elder-job --schedule @yearly -- sh -c 'echo $GREETING'`;
      await machine.runOk(`cd /; /opt/kit/0.2/bin/serviceman ${job}`);
      assert.match((await machine.run("serviceman trigger elder-job")).stderr, /too old/);
      await machine.runOk(`cd /; serviceman ${job}; serviceman restart elder-job`);
      assert.equal(await machine.runOk("serviceman trigger elder-job"), "second\n");
      await machine.runOk("serviceman stop elder-job; serviceman remove elder-job");
    },
  };
}
