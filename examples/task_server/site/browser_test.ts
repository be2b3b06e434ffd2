import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { lacks } from "../../../tools/system_packages.ts";
import { PLAIN_HOST, startBrowser } from "../../../tools/testing/browser.ts";
import { serve } from "../../../tools/testing/middleware/http.ts";
import { tempFolder } from "../../../tools/testing/process.ts";
import { startNginx } from "../../../tools/testing/proxies.ts";
import { startTaskServer } from "../../../tools/testing/task_server.ts";

const AWKWARD = `<img src=x> "a" & 'b' </p>`;

Deno.test("the page, in Chromium without JavaScript, behind nginx on plain HTTP", {
  ignore: lacks("chromium", "nginx"),
}, async (t) => {
  using folder = tempFolder();
  const path = join(folder.path, "s");
  const env = { DATA_DIR: folder.path, DENO_SERVE_ADDRESS: `unix:${path}` };
  await using server = await startTaskServer(env);
  await using nginx = await startNginx({ path });
  await using browser = await startBrowser();
  const site = `http://${PLAIN_HOST}:${nginx.port}`;
  const page = await browser.newPage({ javaScriptEnabled: false, locale: "en-US" });

  /** Does what loads another page, and gives that page's status. */
  const load = async (act) => (await Promise.all([page.waitForNavigation(), act()]))[0].status();
  const click = (name, role = "button") =>
    load(() => page.getByRole(role, { name }).first().click());
  const listed = () => page.locator(".task p").allTextContents();
  const notice = () => page.getByRole("status").textContent();
  async function fill(values) {
    for (const [label, value] of Object.entries(values)) {
      await page.getByLabel(new RegExp(`^${label}`)).and(page.locator("input")).fill(value);
    }
  }
  /** `\t` is the Tab key. */
  async function typeAndEnter(keys) {
    await page.locator(":focus").waitFor();
    for (const part of keys.split(/(\t)/)) {
      await (part === "\t" ? page.keyboard.press("Tab") : page.keyboard.type(part));
    }
    return await load(() => page.keyboard.press("Enter"));
  }

  await t.step("signs in by keyboard, and returns to the page that was wanted", async () => {
    await page.goto(`${site}/?search=milk`);
    assertEquals(await typeAndEnter("admin\twrong"), 400);
    assertStringIncludes(await page.locator(".fault").textContent(), "wrong");
    assertEquals(await page.getByLabel("Username").inputValue(), "admin");
    assertEquals(await page.getByLabel("Password").inputValue(), "");
    assertEquals(await typeAndEnter("secret"), 200);
    assertEquals(page.url(), `${site}/?search=milk`);
  });

  await t.step("adds tasks that the REST routes see, and their text stays text", async () => {
    await page.goto(site);
    await page.getByLabel("New task").focus();
    await typeAndEnter("Buy milk\thome, café, home\t01312030");
    assertEquals(await notice(), "Added “Buy milk”.");
    assertEquals((await server.call("GET /due/2030/1/31")).body, [
      { id: 1, text: "Buy milk", tags: ["home", "café"], due: "2030-01-31T00:00:00Z" },
    ]);
    await fill({ "New task": AWKWARD, "Tags": AWKWARD });
    await click("Add task");
    await server.call("POST /task/", {
      text: "Pay rent",
      tags: ["home"],
      due: "2001-02-03T23:00:00-07:00",
    });
    await page.reload();
    assertEquals(await listed(), ["Pay rent", "Buy milk", AWKWARD]);
    assertEquals(await page.locator("main img, [role=status]").count(), 0);
    assertEquals(await page.locator(".task .fault").textContent(), "Overdue since 3 Feb 2001");
  });

  await t.step("shows a wrong field's message, and keeps what was typed", async () => {
    const tags = "a".repeat(31);
    await fill({ "New task": AWKWARD, "Tags": tags, "Due": "2030-02-01" });
    assertEquals(await click("Add task"), 400);
    const inputs = await page.locator(".new-task input:visible").all();
    const typed = await Promise.all(inputs.map((input) => input.inputValue()));
    assertEquals(typed, [AWKWARD, tags, "2030-02-01"]);
    const described = await page.locator("[aria-invalid]:focus").getAttribute("aria-describedby");
    assertStringIncludes(await page.locator(`#${described}`).textContent(), "30 characters");
    assertEquals((await listed()).length, 3);
  });

  await t.step("filters by tag, text and day, and deletes within the filter", async () => {
    await click(AWKWARD, "link");
    assertEquals(await listed(), [AWKWARD]);
    await click("Show all", "link");
    await click("home", "link");
    assertEquals(await listed(), ["Pay rent", "Buy milk"]);
    for (
      const [search, day, expected] of [["MILK", "", "Buy milk"], ["", "2001-02-03", "Pay rent"]]
    ) {
      await fill({ "Search": search, "On the day": day });
      await click("Filter");
      assertEquals(await listed(), [expected]);
    }
    await click("Delete Pay rent");
    assertEquals([await notice(), await listed()], ["Deleted “Pay rent”.", []]);
    assertEquals(page.url(), `${site}/?tag=home&day=2001-02-03`);
  });

  await t.step("fits a phone, and follows dark mode", async () => {
    await server.call("POST /task/", { text: "w".repeat(300), tags: ["w".repeat(99)] });
    await page.setViewportSize({ width: 320, height: 640 });
    await page.goto(site);
    assertEquals(await page.evaluate("document.documentElement.scrollWidth"), 320);
    const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    assert(await background() !== light);
  });

  await t.step("refuses a form on another origin, and shows errors as pages", async () => {
    const form = `<form method="post" action="${site}/delete/1"><button>Send</button></form>`;
    await using other = serve(() =>
      new Response(form, { headers: { "content-type": "text/html" } })
    );
    await page.goto(`http://${PLAIN_HOST}:${other.port}`);
    assertEquals(await click("Send"), 403);
    assertEquals((await server.call("GET /task/1")).status, 200);
    for (const [path, status] of [["/nothing", 404], ["/sign-out", 405], ["/?day=soon", 400]]) {
      assertEquals((await page.goto(site + path)).status(), status);
      assertStringIncludes(await page.locator("main").textContent(), `Error ${status}`);
    }
  });

  await t.step("signs out for good, and limits sign-ins", async () => {
    await click("Back to your tasks", "link");
    const cookies = await page.context().cookies();
    await click("Sign out");
    await page.context().addCookies(cookies);
    await page.goto(site);
    assertEquals(page.url(), `${site}/sign-in`);

    await Promise.all(Array.from({ length: 10 }, async () => {
      const body = new URLSearchParams("username=admin&password=guess");
      await (await fetch(`${nginx.url}/sign-in`, { method: "POST", body })).text();
    }));
    assertEquals(await typeAndEnter("admin\tsecret"), 429);
    assertStringIncludes(await page.title(), "Too many tries");
  });
});
