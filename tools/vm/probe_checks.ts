// The life of one service, from its adding to its removal, as checks for a machine to pass.
import assert from "node:assert/strict";
import { shellWord, singleQuote } from "../../internal/shell_quote.ts";
import type { ManagerName, ServiceScope, ServiceStatus } from "../../serviceman/mod.ts";
import { waitFor } from "../testing/process.ts";
import { AWKWARD_ARGS, AWKWARD_ENV } from "../testing/serviceman/awkward.ts";
import { type Checks, PATIENCE_MS, type Subject } from "./checks.ts";
import type { Machine } from "./machine.ts";

const SECRET = "hunter2-secret";
const ARGS = [...AWKWARD_ARGS, "escape\x1b"];
const ENV = { ...AWKWARD_ENV, TOKEN: SECRET };

export function probeChecks(
  machine: Machine,
  manager: ManagerName,
  scope: ServiceScope,
): Subject {
  const name = `${scope}-probe`;
  const workdir = singleQuote(`/home/app/${name} 100% "it's" $here`);
  // A system service whose log the user could replace would not run directly.
  const logdir = singleQuote(
    `${scope === "system" ? "/srv" : "/home/app"}/${name} 100% "it's" $logs`,
  );
  // Plain `su` opens no session that could keep the user's manager alive.
  const asOwner = (script: string): string =>
    scope === "system"
      ? script
      : `setpriv --reuid app --regid app --init-groups env HOME=/home/app USER=app sh -c ${
        singleQuote(script)
      }`;
  const serviceman = (args: string): string => asOwner(`cd ${workdir}; serviceman ${args}`);
  const addFlags = `--name ${name} --logdir ${logdir} ${
    scope === "system" ? "--username app" : ""
  }`;
  const variables = Object.entries(ENV).map(([key, value]) =>
    `--env ${shellWord(`${key}=${value}`)}`
  );
  const addProbe = serviceman(
    `add ${addFlags} ${variables.join(" ")} /opt/kit/probe.sh -- ${ARGS.map(shellWord).join(" ")}`,
  );

  const status = async (): Promise<ServiceStatus> =>
    JSON.parse(await machine.runOk(serviceman(`status --json ${name}`)));
  const running = (otherThan?: number | null): Promise<ServiceStatus> =>
    waitFor(`${name} to run`, async () => {
      const now = await status();
      return now.state === "running" && now.pid && now.pid !== otherThan ? now : undefined;
    }, PATIENCE_MS);
  const grandchild = (): Promise<string> => machine.runOk(`cat ${workdir}/grandchild`);
  const isGone = async (pid: string): Promise<boolean> =>
    !/^[^Z]/.test((await machine.run(`ps -o stat= -p ${pid}`)).stdout);

  async function assertArrival(): Promise<void> {
    const { pid } = await running();
    assert.deepEqual((await machine.runOk(`cat ${workdir}/args`)).split("\0").slice(0, -1), ARGS);
    const environment = (await machine.runOk(`cat /proc/${pid}/environ`)).split("\0");
    for (const [key, value] of Object.entries({ ...ENV, HOME: "/home/app" })) {
      assert.deepEqual(environment.find((pair) => pair.startsWith(`${key}=`)), `${key}=${value}`);
    }
    assert.match(environment.find((pair) => pair.startsWith("PATH="))!, /^PATH=\/usr\/local\/bin:/);
  }

  const beforeReboot: Checks = {
    async "is added to the manager that is running"() {
      await machine.runOk(`install -d -o app -g app ${workdir}`);
      // Without polkit, only root may turn lingering on.
      if (scope === "user") await machine.runOk("loginctl enable-linger app");
      await machine.runOk(addProbe);
      const now = await status();
      assert.deepEqual(
        [now.manager, now.scope, now.state, now.enabled, now.restarts],
        [manager, scope, "running", true, 0],
      );
      assert(now.uptimeMs! >= 2000 && now.uptimeMs! < PATIENCE_MS, `uptime ${now.uptimeMs}`);
    },
    "gets its arguments and variables byte for byte": assertArrival,
    async "keeps its variables from other users"() {
      const asNobody = "setpriv --reuid nobody --regid nogroup --clear-groups";
      const { stdout } = await machine.run(`set +e
        ${asNobody} grep -rlsF --devices=skip --exclude=script ${SECRET} /etc /home /opt/serviceman /var/log /run
        ${asNobody} systemctl show ${name}
        ps -eww -o args`);
      assert.match(stdout, /probe.sh/);
      assert(!stdout.includes(SECRET) && !/^\/(etc|home|opt|var|run)\/\S*$/m.test(stdout), stdout);
    },
    async "returns after a kill"() {
      const { pid } = await running();
      await machine.runOk(`kill -9 ${pid} ${await grandchild()}`);
      assert.deepEqual((await running(pid)).restarts, 1);
    },
    async "leaves no process after a stop, and starts again"() {
      const orphan = await grandchild();
      await machine.runOk(serviceman(`stop ${name}`));
      assert.deepEqual((await status()).state, "stopped");
      await waitFor("the grandchild to end", () => isGone(orphan), PATIENCE_MS);
      await machine.runOk(serviceman(`start ${name}`));
      assert.deepEqual((await status()).state, "running");
    },
    async "is back after a broken update, which shows its log"() {
      // Another user is given the log, which the old one has to get back.
      const other = scope === "system" ? "--username daemon" : "";
      const update = serviceman(`add ${addFlags} ${other} /opt/kit/broken.sh`);
      const { code, stderr } = await machine.run(update);
      assert.deepEqual(code, 1, stderr);
      assert.match(stderr, /broken on purpose/);
      assert.match(stderr, /the previous service is back/);
      await assertArrival();
    },
  };

  const afterReboot: Checks = {
    "runs after the reboot, as before": assertArrival,
    async "has kept its log"() {
      const log = await machine.runOk(serviceman(`logs -n 100 ${name}`));
      // The manager's own restart may start the restored program just before the undo does.
      assert.match(
        log,
        /^(probe started as app\n){3}(broken on purpose\n)+(probe started as app\n){2,3}$/,
      );
    },
    async "is disabled and enabled, and runs on"() {
      const disabled = await machine.run(serviceman(`disable ${name}`));
      assert.match(disabled.stderr, /is running, and not enabled/);
      const enabled = await machine.run(serviceman(`enable ${name}`));
      assert.match(enabled.stderr, /is running, and enabled/);
    },
    async "restarts for ever, and an update ends the loop"() {
      await machine.runOk(serviceman(`add --watch 0 ${addFlags} /opt/kit/broken.sh`));
      // OpenRC gives up after 10 by default, and systemd after 5.
      await waitFor("12 restarts", async () => (await status()).restarts! >= 12, PATIENCE_MS);
      await machine.runOk(addProbe);
    },
    async "leaves only its log when it is removed"() {
      const orphan = await grandchild();
      await machine.runOk(serviceman(`remove ${name}`));
      await waitFor("the grandchild to end", () => isGone(orphan), PATIENCE_MS);
      const left = await machine.runOk(`find /etc /home/app/.config -name '*${name}*' || true`);
      assert.deepEqual(left, "");
      assert.deepEqual(await machine.runOk(`ls ${logdir}`), `${name}.log\n`);
    },
  };

  return { beforeReboot, afterReboot };
}
