// A site that root deploys for the user `app`, from `smallops init` to its removal.
import assert from "node:assert/strict";
import { type Checks, eventually, type Subject } from "./checks.ts";
import type { Machine } from "./machine.ts";

/** As a proxy would ask. */
const ASK = "setpriv --reuid www-data --regid www-data --clear-groups " +
  "curl -fsS --unix-socket /srv/club/web.sock http://club/";
const COMMIT = "git add -A; git -c user.name=Test -c user.email=test@example.com commit -qm change";

/** The keys that `init` wrote, with a user, a worker, and time for an emulated machine. */
const PROJECT = {
  name: "club",
  settings: "settings.csv",
  sqlite: "club.db",
  service: { user: "app" },
  web: { run: "deno run -A main.ts", health: "/health", watch: 300 },
  workers: { mail: { run: "echo $(id -un) $TITLE >$DATA_DIR/worker; exec sleep 77777" } },
};

export function deployChecks(machine: Machine): Subject {
  const inProject = (script: string): string => `cd /root/club; ${script}`;

  async function assertLive(title: string): Promise<void> {
    assert.match(await eventually(machine, ASK), new RegExp(`<h1>${title}</h1>.*<li>Ada</li>`));
    await eventually(machine, `[ "$(cat /srv/club/data/worker)" = "app ${title}" ]`);
  }

  async function assertRefused(flags: string): Promise<void> {
    const { code, stderr } = await machine.run(inProject(`smallops deploy ${flags}`));
    assert.equal(code, 1, stderr);
    assert.match(stderr, /broken on purpose/);
    await assertLive("Second");
  }

  const beforeReboot: Checks = {
    async "goes live as its user"() {
      await machine.runOk(`mkdir /root/club; cd /root/club; git init -q; smallops init
        echo '${JSON.stringify(PROJECT)}' >smallops.json; ${COMMIT}
        smallops deploy; ${ASK} -d name=Ada`);
      await assertLive("Our guest book");
      assert.equal(await machine.runOk("stat -c %U /srv/club/data/club.db"), "app\n");
    },
    async "gets a second release, and loses no request"() {
      const lost = await machine.runOk(inProject(`rm -f /run/done
        sed -i 's/Our guest book/Second/' settings.csv; ${COMMIT}
        (until [ -e /run/done ]; do ${ASK} 2>&1 >/dev/null || true; sleep 2; done) &
        smallops deploy >/run/said 2>&1 || cat /run/said; touch /run/done; wait`));
      assert.equal(lost, "");
      await assertLive("Second");
    },
    async "serves on when a release fails its rehearsal"() {
      await machine.runOk(inProject(`sed -i s/Second/Third/ settings.csv
        echo 'throw "broken on purpose"' >main.ts; ${COMMIT}`));
      await assertRefused("");
    },
    "serves on when a release fails its handover": () => assertRefused("--no-rehearsal"),
    async "is backed up by its job"() {
      await machine.runOk(inProject("smallops run smallops.backup"));
      assert.match(await machine.runOk("find /srv/club/backups -type f -user app"), /\/database$/m);
    },
  };
  const afterReboot: Checks = {
    async "serves the proven release after the reboot"() {
      await assertLive("Second");
      await eventually(machine, "pgrep -u app -xf 'sleep 77777'");
      await machine.runOk(inProject("smallops status --check"));
    },
    async "leaves its data, and no service, when it is removed"() {
      await machine.runOk(inProject("smallops remove; [ -s /srv/club/data/club.db ]"));
      assert.equal(await machine.runOk("find /etc -name 'club*'"), "");
    },
  };
  return { beforeReboot, afterReboot };
}
