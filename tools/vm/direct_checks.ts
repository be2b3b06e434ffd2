// What an init system has to do for a service that runs directly under it.
import assert from "node:assert/strict";
import { type Checks, eventually, statusOf } from "./checks.ts";
import type { Machine } from "./machine.ts";

export function directChecks(machine: Machine): Checks {
  return {
    async "restarts itself, as a deploy hook does"() {
      await machine.runOk("serviceman add --watch 1 /opt/kit/deployer.sh; touch /run/deploy");
      await eventually(machine, "[ $(grep -c started /var/log/deployer/deployer.log) = 2 ]");
      assert.equal((await statusOf(machine, "deployer")).state, "running");
      await machine.runOk("serviceman remove deployer");
    },
    async "gets one signal under deno task, and stops cleanly"() {
      await machine.runOk(`mkdir /srv/task && cd /srv/task
        echo '{"tasks": {"start": "sh /opt/kit/polite.sh"}}' >deno.json
        serviceman add --watch 0 deno task start`);
      await eventually(machine, "grep ready /var/log/task/task.log");
      await machine.runOk("serviceman stop task");
      assert.match(await machine.runOk("cat /var/log/task/task.log"), /ready\nSIGTERM\ndrained\n$/);
      assert.equal((await statusOf(machine, "task")).state, "stopped");
      await machine.runOk("serviceman remove task");
    },
    async "gets one signal under a shell, and a forced kill is logged"() {
      await machine.runOk(`serviceman add --name stubborn --watch 1 --stop-timeout 4 \\
        -- sh -c '/opt/kit/polite.sh 1000; true'`);
      await eventually(machine, "grep ready /var/log/stubborn/stubborn.log");
      await machine.runOk("serviceman remove stubborn");
      const log = await machine.runOk("cat /var/log/stubborn/stubborn.log");
      assert.match(log, /^ready\nSIGTERM\n.* did not stop in time, and was killed\n$/);
    },
    async "shows a crash loop when it fails after five seconds"() {
      await machine.runOk(`serviceman add --name flaky --username app --watch 1 \\
        -- sh -c 'echo up; sleep 5; exit 3'`);
      await eventually(machine, "[ $(grep -c up /var/log/flaky/flaky.log) -ge 3 ]");
      assert.match(await machine.runOk("serviceman status flaky"), /crash-loop[^]*last exit/);
      assert.equal((await statusOf(machine, "flaky")).state, "restarting");
    },
    async "has its log rotated by logrotate"() {
      await machine.runOk(`truncate -s 11M /var/log/flaky/flaky.log
        logrotate /etc/logrotate.d/flaky-serviceman
        [ $(stat -c %s /var/log/flaky/flaky.log) -lt 1000 ] && [ -e /var/log/flaky/flaky.log.1 ]
        serviceman remove flaky`);
    },
  };
}
