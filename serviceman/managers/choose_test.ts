import { assertEquals } from "@std/assert";
import { Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { chooseManager } from "./choose.ts";

Deno.test({
  name: "chooseManager() takes the init system that is running, not one that is installed",
  ignore: Deno.build.os !== "linux",
  async fn() {
    await using box = new Sandbox();
    const chosen = () => ["system", "user"].map((scope) => chooseManager(box.host(), scope).name);
    box.script("usr/bin/systemctl", "");
    box.write("etc/systemd/system/a.service", "");
    assertEquals(chosen(), ["supervisor", "supervisor"]);
    box.write("run/openrc/softlevel", "default");
    assertEquals(chosen(), ["openrc", "supervisor"]);
    box.write("run/systemd/system/a", "");
    assertEquals(chosen(), ["systemd", "systemd"]);
  },
});
