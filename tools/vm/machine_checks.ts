// The task server as a service, and what concerns the machine as a whole.
import assert from "node:assert/strict";
import { type Checks, eventually, type Subject } from "./checks.ts";
import type { InitSystem } from "./image.ts";
import type { Machine } from "./machine.ts";

const CURL = "curl -fsS -u admin:'open sesame'";

export function taskServerChecks(machine: Machine): Subject {
  const answers = (): Promise<string> => eventually(machine, "curl -fsS 127.0.0.1/api/version");
  return {
    beforeReboot: {
      async "listens on port 80 as an ordinary user"() {
        await machine.runOk(`install -d -o app /srv/tasks && cd /srv/tasks
          echo "export BASIC_AUTH_USERNAME='admin'" >/root/env
          echo "export BASIC_AUTH_PASSWORD='open sesame'" >>/root/env
          serviceman add --username app --cap-net-bind --env PORT=80 --env DATA_DIR=/srv/tasks \\
            --env-file /root/env --title 'Task Server' deno run -A /opt/kit/tasks/bundle/main.js`);
        assert.match(await answers(), /version/);
        const { pid } = JSON.parse(await machine.runOk("serviceman status --json task-server"));
        assert.deepEqual(await machine.runOk(`ps -o user= -p ${pid}`), "app\n");
        const task = '{"text": "survive a reboot", "tags": [], "due": "2030-01-01T00:00:00Z"}';
        await machine.runOk(
          `${CURL} --json '${task}' 127.0.0.1/task/ || ! serviceman logs task-server`,
        );
      },
    },
    afterReboot: {
      async "still has its task after the reboot"() {
        await answers();
        assert.match(await machine.runOk(`${CURL} 127.0.0.1/task/`), /survive a reboot/);
      },
      async "frees the port when it is removed"() {
        await machine.runOk("serviceman remove task-server");
        assert.deepEqual((await machine.run("curl -sS 127.0.0.1/api/version")).code, 7);
      },
    },
  };
}

export function machineChecks(machine: Machine, init: InitSystem): Checks {
  const checks: Checks = {
    async "keeps nothing of a first add that fails"() {
      const { code, stderr } = await machine.run("serviceman add /opt/kit/broken.sh");
      assert.deepEqual(code, 1);
      assert.match(stderr, /nothing was installed/);
      assert.deepEqual(await machine.runOk("find /etc -name 'broken*'"), "");
    },
    async "does not let a package's service be replaced"() {
      const { code, stderr } = await machine.run(
        "serviceman add --name networking /opt/kit/probe.sh",
      );
      assert.deepEqual(code, 1);
      assert.match(stderr, /was not made by serviceman/);
    },
    async "supervises a system service itself on request, and finds it by name"() {
      await machine.runOk(
        "serviceman add --manager supervisor --username app --watch 1 sleep 1000",
      );
      const { manager, pid } = JSON.parse(await machine.runOk("serviceman status --json sleep"));
      assert.equal(manager, "supervisor");
      assert.equal(await machine.runOk(`ps -o user= -p ${pid}`), "app\n");
      await machine.runOk(
        `serviceman remove sleep; test ! -e /opt/serviceman -a ! -e /proc/${pid}`,
      );
    },
    async "passes the check that the workflow runs on macOS and Windows"() {
      await machine.runOk("deno run -A /opt/kit/real_service.js --serviceman serviceman");
    },
    async "raises the limit of open files for production"() {
      await machine.runOk(`mkdir /srv/limits && cd /srv/limits
        echo '{"name": "limits", "exec": "sleep", "argv": ["1000"], "production": true,
          "multiuser_protection": true}' >c.json
        serviceman add --watch 1 --config c.json`);
      const [{ pid }] = JSON.parse(await machine.runOk("serviceman list --json"));
      assert.match(await machine.runOk(`cat /proc/${pid}/limits`), /open files +1048576/);
      await machine.runOk("serviceman remove limits");
      assert.deepEqual(await machine.runOk("serviceman list --json"), "[]\n");
    },
  };
  if (init === "openrc") return checks;
  return {
    ...checks,
    async "turns lingering on for a user with no session"() {
      await machine.runOk("serviceman add --user --watch 1 --name lingers sleep 1000");
      assert.match(await machine.runOk("loginctl show-user root"), /Linger=yes/);
      await machine.runOk("serviceman remove lingers");
    },
    async "says why systemd could not start a program"() {
      const { code, stderr } = await machine.run("serviceman add --force /opt/kit/missing");
      assert.deepEqual(code, 1);
      assert.match(stderr, /Failed at step EXEC .*No such file.*nothing was installed/);
    },
    async "reads the journal of a service that the Go tool made"() {
      await machine.runOk(`printf '%s\\n' '# Generated for serviceman.' '[Service]' \\
          'ExecStart=/bin/sh -c "echo from the journal; sleep 1000"' >/etc/systemd/system/old.service
        serviceman start old`);
      assert.match(await machine.runOk("serviceman logs old"), /from the journal/);
      await machine.runOk("serviceman remove old");
    },
  };
}
