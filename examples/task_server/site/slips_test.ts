// What a person does by mistake, in Chromium without JavaScript.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { DatabaseSync } from "node:sqlite";
import { lacks } from "../../../tools/system_packages.ts";
import { startBrowser } from "../../../tools/testing/browser.ts";
import { tempFolder, waitFor } from "../../../tools/testing/process.ts";
import { startTaskServer } from "../../../tools/testing/task_server.ts";

const COMPOSED = "caf\u00e9";
const COMBINING = "cafe\u0301";

Deno.test("the page forgives slips", { ignore: lacks("chromium") }, async (t) => {
  using folder = tempFolder();
  await using server = await startTaskServer({ DATA_DIR: folder.path });
  await using browser = await startBrowser();
  const site = `http://127.0.0.1:${server.port}`;
  const page = await browser.newPage({ javaScriptEnabled: false, locale: "en-US" });

  const button = (name) => page.getByRole("button", { name, exact: true });
  const load = async (act) => (await Promise.all([page.waitForNavigation(), act()]))[0].status();
  const press = (name) => load(() => button(name).press("Enter"));
  const notice = () => page.getByRole("status").textContent();
  const listed = () => page.locator(".task p").allTextContents();
  const storedTasks = async () => (await server.call("GET /task/")).body;
  const stored = async () => (await storedTasks()).map(({ text }) => text);
  async function signIn() {
    await page.getByLabel("Username").fill("admin");
    await page.getByLabel("Password").fill("secret");
    await press("Sign in");
  }
  async function startWith(tasks, query = "") {
    await server.call("DELETE /task/");
    for (const task of tasks) await server.call("POST /task/", task.text ? task : { text: task });
    await page.goto(`${site}/${query}`);
  }
  async function middleOf(name) {
    const { x, y, width, height } = await button(name).boundingBox();
    return [x + width / 2, y + height / 2];
  }
  await page.goto(site);
  await signIn();

  await t.step("a double click on Delete deletes one task, however slow it is", async () => {
    for (const gapMs of [0, 300, 1000]) {
      await startWith(["a", "b", "c"]);
      const point = await middleOf("Delete a");
      await page.mouse.click(...point);
      await delay(gapMs);
      await page.mouse.click(...point);
      await page.locator(".deleted").waitFor();
      await page.goto(site);
      assertEquals(await stored(), ["b", "c"]);
    }
  });

  await t.step("each deletion keeps its row, and no other row moves", async () => {
    await startWith(["a", "b", "c"]);
    const before = await middleOf("Delete c");
    await press("Delete a");
    await press("Delete b");
    assertEquals(await page.locator(".deleted p").allTextContents(), ["a", "b"]);
    assertEquals(await middleOf("Delete c"), before);
  });

  await t.step("far down a long list, the page stays at the deleted row", async () => {
    await startWith(Array.from({ length: 40 }, (_, index) => `task ${index}`));
    await press("Delete task 30");
    await page.locator(".deleted:focus").waitFor();
    const [, y] = await middleOf("Undo task 30");
    assert(y > 0 && y < page.viewportSize().height, `it is at ${y}`);
  });

  await t.step("a page that follows a change takes no click at first", async () => {
    await startWith(["a", "b"]);
    await press("Delete a");
    // The clock of the page is set, so that a slow machine gives the same answers.
    const takesClicksAt = (ms) =>
      button("Delete b").evaluate((element, ms) => {
        element.style.animationPlayState = "paused";
        element.style.animationDelay = "-1ms";
        element.parentNode.append(element);
        element.getAnimations()[0].currentTime = ms;
        return getComputedStyle(element).pointerEvents !== "none";
      }, ms);
    assertEquals([await takesClicksAt(500), await takesClicksAt(800)], [false, true]);
  });

  await t.step("Undo brings a task back whole, under its id", async () => {
    await startWith([{ text: "a", tags: ["y", "x"], due: "2030-01-31T23:30:00-07:00" }], "?tag=x");
    const before = await storedTasks();
    await press("Delete a");
    assertEquals(await storedTasks(), []);
    await press("Undo a");
    assertEquals([await storedTasks(), await notice()], [before, "Brought back “a”."]);
    assertEquals(page.url(), `${site}/?tag=x`);
  });

  await t.step("after ten minutes a deleted task is gone, and Undo says so", async () => {
    await startWith(["a"]);
    await press("Delete a");
    using database = new DatabaseSync(join(folder.path, "tasks.db"));
    database.exec("PRAGMA busy_timeout = 5000; UPDATE deleted_tasks SET at_ms = at_ms - 600000");
    await press("Undo a");
    assertStringIncludes(await notice(), "too late");
    assertEquals(database.prepare("SELECT * FROM deleted_tasks").all(), []);
  });

  await t.step("a form that is sent twice is stored once, unless it was changed", async () => {
    await startWith([]);
    // As on a slow line: the server has the task, and the browser still shows the form.
    await page.route(`${site}/`, async (route) => {
      await route.fetch({ maxRedirects: 0 });
      await route.fulfill({ status: 204 });
    });
    for (const text of ["a", "a", "b"]) {
      await page.getByLabel("New task").fill(text);
      const answered = page.waitForResponse(`${site}/`);
      await page.mouse.click(...await middleOf("Add task"));
      await answered;
    }
    await page.unrouteAll();
    assertEquals(await stored(), ["a", "b"]);
  });

  await t.step("the same task can be added again from a new form", async () => {
    await startWith([]);
    for (let count = 0; count < 2; count++) {
      await page.getByLabel("New task").fill("a");
      await press("Add task");
    }
    assertEquals(await stored(), ["a", "a"]);
  });

  await t.step("a year that is typed as 27 gets its field's message", async () => {
    await startWith(["a"]);
    await page.getByLabel("New task").fill("b");
    for (const [label, send] of [["Due", "Add task"], ["On the day", "Filter"]]) {
      await page.getByLabel(label).pressSequentially("013127");
      await press(send);
      assertEquals(await page.getByLabel(label).getAttribute("aria-invalid"), "true");
      assertStringIncludes(await page.locator("input + .fault").textContent(), "year in full");
    }
    assertEquals(await stored(), ["a"]);
  });

  await t.step("a task that is sent after the session ended comes back to the form", async () => {
    await startWith([], "?tag=x");
    await page.getByLabel("New task").fill("late");
    await page.locator("#tags").fill("x");
    await page.context().clearCookies();
    await press("Add task");
    assertStringIncludes(await notice(), "your task is not added yet");
    await signIn();
    assertEquals([await stored(), page.url()], [[], `${site}/?tag=x`]);
    await press("Add task");
    assertEquals(await listed(), ["late"]);
  });

  await t.step("a deletion after the session ended is told as not done", async () => {
    await startWith(["a"]);
    await page.context().clearCookies();
    await press("Delete a");
    assertStringIncludes(await notice(), "nothing was changed");
    await signIn();
    assertEquals(await listed(), ["a"]);
  });

  await t.step("a tag is one tag, however its accent is written", async () => {
    await startWith([{ text: COMBINING, tags: [COMBINING] }]);
    await page.getByLabel("New task").fill(COMPOSED);
    await page.locator("#tags").fill(`${COMBINING}, ${COMPOSED}`);
    await press("Add task");
    assertEquals((await storedTasks()).map(({ tags }) => tags), [[COMBINING], [COMPOSED]]);
    for (const text of [COMPOSED, COMBINING]) {
      assertEquals((await server.call(`GET /tag/${text}`)).body.length, 2);
      await page.goto(`${site}/?tag=${text}&search=${text}`);
      assertEquals(await page.locator(".tag[aria-current]").count(), 2);
    }
  });

  await t.step("adding keeps the filter, and says if that hides the task", async () => {
    await startWith([{ text: "a", tags: ["x"] }], "?tag=x");
    await page.getByLabel("New task").fill("b");
    await press("Add task");
    assertEquals([page.url(), await listed()], [`${site}/?tag=x`, ["a"]]);
    assertEquals(await notice(), "Added “b”. The filter hides it.");
  });

  await t.step("the filter's date has a label that can be seen", async () => {
    assert(await page.locator("label", { hasText: "On the day" }).isVisible());
  });

  await t.step("two tags in the address filter by both", async () => {
    const tasks = [{ text: "one", tags: ["a"] }, { text: "both", tags: ["b", "a"] }];
    await startWith(tasks, "?tag=a&tag=b&search=x&search=o");
    assertEquals(await listed(), ["both"]);
    assertStringIncludes(await page.locator("h2").textContent(), "tagged a and b");
  });

  await t.step("a long paste is refused in plain words", async () => {
    for (const [length, words] of [[100_000, "Keep it to 500"], [1_100_000, "too much text"]]) {
      await startWith([]);
      // Playwright's fill() would take seconds to lay this out.
      await page.getByLabel("New task").evaluate((input, length) => {
        input.type = "hidden";
        input.value = "a".repeat(length);
      }, length);
      await press("Add task");
      assertStringIncludes(await page.locator("main").textContent(), words);
    }
  });
});

Deno.test("after a sign-out, Back shows no task, though the browser has a back/forward cache", {
  ignore: lacks("chromium"),
}, async () => {
  using folder = tempFolder();
  await using server = await startTaskServer({ DATA_DIR: folder.path });
  await server.call("POST /task/", { text: "A private task" });
  await using browser = await startBrowser({ backForwardCache: true });
  const page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(`http://127.0.0.1:${server.port}/`);
  await page.getByLabel("Username").fill("admin");
  await page.getByLabel("Password").fill("secret");
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Username").evaluate((input) => input.form.before("Signed out"));

  // Playwright cannot follow a page that comes from that cache, so this asks the browser itself.
  const browserTab = await page.context().newCDPSession(page);
  const evaluate = async (expression) =>
    (await browserTab.send("Runtime.evaluate", { expression })).result.value;
  await evaluate("history.back()");
  const text = await waitFor("the earlier page", async () => {
    const text = await evaluate("document.readyState === 'complete' && document.body.innerText");
    return text && !text.includes("Signed out") && text;
  });
  assertStringIncludes(text, "Sign in to Tasks");
});
