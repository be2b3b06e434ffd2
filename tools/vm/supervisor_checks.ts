// Services that an init system runs through serviceman's supervisor, before and after a reboot.
import assert from "node:assert/strict";
import { type Checks, eventually, statusOf, type Subject } from "./checks.ts";
import type { InitSystem } from "./image.ts";
import type { Machine } from "./machine.ts";

const curlAs = (user: string): string =>
  `setpriv --reuid ${user} --regid $(id -g ${user}) --clear-groups ` +
  "curl -fsS --unix-socket /run/shop/shop.sock http://shop/";

export function reloadChecks(machine: Machine, init: InitSystem): Subject {
  const ask = curlAs("www-data");

  async function reloadUnderLoad(greeting: string): Promise<void> {
    const answers = await machine.runOk(`echo GREETING=${greeting} >/root/shop.env
      rm -f /run/done
      (until [ -e /run/done ]; do ${ask} -d x 2>&1 || echo LOST; sleep 0.3; done) >/run/answers &
      sleep 2
      serviceman reload shop >&2 || echo FAILED
      sleep 2; touch /run/done; wait; uniq /run/answers`);
    assert.match(answers, new RegExp(`^\\w+\n(\\w+\n)*${greeting}\n$`));
    assert.doesNotMatch(answers, /LOST|FAILED/);
    await eventually(machine, "[ $(pgrep -cu app -f /srv/shop/) = 1 ]");
  }

  const beforeReboot: Checks = {
    async "listens on a socket for its group alone, and keeps its user's groups"() {
      // The command that adds it is gone before the reboot, as npx's cache may be.
      await machine.runOk(`mkdir -p /srv/shop/releases/1 /tmp/npx && cd /srv/shop
        cp /opt/kit/server.js releases/1 && ln -s releases/1 current && cd current
        cp /usr/local/bin/serviceman /usr/local/bin/deno /tmp/npx
        echo GREETING=first >/root/shop.env && usermod -aG users app
        PATH=/tmp/npx:$PATH serviceman add --name shop --username app --env-file /root/shop.env \\
          --socket /run/shop/shop.sock --socket-group www-data --health / --watch 150 \\
          --cap-net-bind /usr/local/bin/deno run -A ./server.js
        rm -r /tmp/npx`);
      assert.equal(await machine.runOk(ask), "first\n");
      assert.equal((await machine.run(curlAs("nobody"))).code, 7);
      const { manager, pid } = await statusOf(machine, "shop");
      assert.equal(manager, init);
      // The group `users` is 100, and 400 is the bit of CAP_NET_BIND_SERVICE.
      const process = await machine.runOk(`cat /proc/${pid}/status`);
      assert.match(process, /^Groups:.*\b100\b[^]*^CapAmb:\s+0+400$/m);
    },
    "reloads its env file, and loses no request": () => reloadUnderLoad("second"),
    async "serves on when the next release is broken"() {
      const { code, stderr } = await machine.run(`cd /srv/shop && mkdir releases/2
        echo 'throw "broken on purpose"' >releases/2/server.js && ln -sfn releases/2 current
        serviceman reload shop`);
      await machine.runOk("ln -sfn releases/1 /srv/shop/current");
      assert.equal(code, 1, stderr);
      assert.match(stderr, /broken on purpose/);
      assert.equal(await machine.runOk(ask), "second\n");
    },
  };
  const afterReboot: Checks = {
    async "answers after the reboot"() {
      assert.equal(await eventually(machine, ask), "second\n");
    },
    "reloads after the reboot, and loses no request": () => reloadUnderLoad("third"),
    async "leaves no file and no process when it is removed"() {
      await machine.runOk("serviceman remove shop");
      const left = "find /etc /opt/serviceman -name '*shop*'; pgrep -fa 'shop[./]'";
      assert.equal((await machine.run(`set +e; ${left}`)).stdout, "");
    },
  };
  return { beforeReboot, afterReboot };
}

export function scheduleChecks(machine: Machine): Subject {
  async function ranInThisBoot(): Promise<void> {
    await eventually(machine, "grep -f /proc/sys/kernel/random/boot_id /home/app/boots");
  }
  return {
    beforeReboot: {
      async "runs at its time"() {
        await machine.runOk(`cd /home/app
          serviceman add --name nightly --username app --schedule '* * * * *' \\
            -- sh -c 'cat /proc/sys/kernel/random/boot_id >>boots'`);
        await ranInThisBoot();
      },
    },
    afterReboot: {
      async "runs after the reboot"() {
        await ranInThisBoot();
        assert.match(await machine.runOk("serviceman status nightly"), /\* \* \* \* \*/);
        await machine.runOk("serviceman remove nightly");
      },
    },
  };
}

export function memoryChecks(machine: Machine): Subject {
  async function outgrowLimit(): Promise<void> {
    const pid = (await eventually(machine, "cat /run/hog")).trim();
    await machine.runOk("touch /run/grow");
    await eventually(machine, `[ "$(cat /run/hog)" != ${pid} ] && [ ! -e /proc/${pid} ]`);
    assert.match(await machine.runOk("tail -n 6 /var/log/hog/hog.log"), /memory/);
  }
  return {
    beforeReboot: {
      async "restarts when it outgrows its limit"() {
        await machine.runOk("serviceman add --memory 8M /opt/kit/hog.sh");
        await outgrowLimit();
      },
    },
    afterReboot: {
      async "has its limit after the reboot"() {
        await outgrowLimit();
        await machine.runOk("serviceman remove hog");
      },
    },
  };
}
