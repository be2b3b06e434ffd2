import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { ROOT } from "../tools/project.ts";
import { run, tempFolder } from "../tools/testing/process.ts";

const PRELUDE = `
import {
  basicAuth, bearerAuth, chain, type Context, cors, extendContext, type Handler, json, logRequests,
  type Middleware, recover, requestId, requireRole, type Routed, ServeMux, timeout, type User, withMux,
} from "@smallops/kit/middleware";
const mux = new ServeMux();
const credentials = { username: "a", password: "b" };
const tenant: Middleware<{ user: User }, { tenant: string }> = (next) => (request, context) =>
  next(request, extendContext(context, { tenant: context.user.name }));
`;

const RIGHT = `
const base = chain(recover(), logRequests());
const getVersion: Handler = () => json("1");
mux.handle("GET /api/version", base.handle(getVersion));
const admin = base.use(basicAuth(credentials), requireRole("admin"));
mux.handle("GET /a/{id}", admin.handle((_, { params, user }) => json(params.id + user.name)));

const getBook: Handler<{ params: { id: string }; user: User }> = (_, c) => json(c.params.id);
mux.handle("GET /b/{id}", admin.handle(getBook));
const composedEarly = admin.handle(getBook);
mux.handle("GET /c/{id}", composedEarly);

const api = withMux(mux, recover(), logRequests());
api.handle("GET /d/{id}/{rest...}", (_, { params }) => json(params.id.trim() + params.rest));
api.with(basicAuth(credentials)).handle("DELETE /d/{id}", getBook);
api.with(basicAuth(credentials), tenant).handle("/e/{$}", (_, c) => json(c.tenant.trim()));
withMux(mux, bearerAuth(async (name) => ({ name, roles: [], plan: 1 })), requireRole("x"), timeout(1))
  .handle("/f", (_, c) => json([c.user.plan + 1, c.signal.aborted, c.remoteAddr]));

const plain = (next: Handler): Handler => (request, context) => next(request, context);
const generic = <C>(next: Handler<C>): Handler<C> => (request, context) => next(request, context);
const many: Middleware[] = [plain, cors()];
chain(basicAuth(credentials), plain, generic, (next) => (r, c) => next(r, c), requireRole("x"))
  .use(...many).handle((_, c) => json(c.user.name));

const org = new ServeMux<Routed<"/orgs/{org}">>();
org.handle("GET /repos/{repo}", (_, { params }) => json(params.org + params.repo));
mux.mount("/orgs/{org}", org);
const inner = new ServeMux<{ user: User }>();
withMux(inner, requireRole("admin")).handle("/", (_, c) => json(c.user.name));
mux.mount("/admin", admin.handle(inner.fetch));
chain<{ user: User }>().use(requireRole("admin"));

mux.fetch(new Request("http://localhost/"));
Deno.serve(mux.fetch);
Deno.serve(chain(requestId(), cors()).handle(mux.fetch));
export default { fetch: mux.fetch } satisfies Deno.ServeDefaultExport;
`;

const WRONG = {
  misspelt_parameter: [`mux.handle("/{id}", (_, c) => json(c.params.di));`, "'di'"],
  misspelt_in_group: [`withMux(mux).handle("/{id}", (_, c) => json(c.params.di));`, "'di'"],
  misspelt_in_chain: [`mux.handle("/{id}", chain().handle((_, c) => json(c.params.di)));`, "'di'"],
  parameter_not_in_pattern: [
    `const h: Handler<Routed<"/{id}">> = () => json(1); mux.handle("/{name}", chain().handle(h));`,
    "'id'",
  ],
  role_alone: [`chain(requireRole("admin"));`, "'user'"],
  role_before_auth: [`chain(requireRole("admin"), basicAuth(credentials));`, "'user'"],
  role_in_use: [`chain(recover()).use(requireRole("admin"));`, "'user'"],
  role_in_group: [`withMux(mux, recover()).with(requireRole("admin"));`, "'user'"],
  role_on_mux: [`withMux(mux, requireRole("admin"));`, "'user'"],
  role_after_untyped: [`chain((next) => (r, c) => next(r, c), requireRole("admin"));`, "'user'"],
  user_without_auth: [`withMux(mux).handle("/", (_, c) => json(c.user));`, "'user'"],
  own_need_unmet: [`chain(recover(), tenant);`, "'user'"],
  own_addition_missing: [`withMux(mux).handle("/", (_, c) => json(c.tenant));`, "'tenant'"],
  own_promise_broken: [
    `const m: Middleware<Context, { x: 1 }> = (next) => (r, c) => next(r, c);`,
    "'x'",
  ],
  unguarded_mount: [`mux.mount("/admin", new ServeMux<{ user: User }>());`, "'user'"],
};

async function check(programs) {
  using folder = tempFolder();
  const files = Object.entries(programs).map(([name, source]) => {
    const file = join(folder.path, `${name}.ts`);
    Deno.writeTextFileSync(file, PRELUDE + source);
    return file;
  });
  return await run([Deno.execPath(), "check", "-q", "--config", join(ROOT, "deno.json"), ...files]);
}

Deno.test("programs that use the context rightly compile", async () => {
  const { code, stderr } = await check({ right: RIGHT });
  assertEquals(code, 0, stderr);
});

Deno.test("a misspelt parameter, or a need that nothing meets, fails to compile", async () => {
  const cases = Object.entries(WRONG);
  const { stderr } = await check(Object.fromEntries(cases.map(([name, [code]]) => [name, code])));
  const errors = stderr.split(/^(?=TS\d+ \[ERROR\]: \S)/m);
  for (const [name, [, word]] of cases) {
    const own = errors.filter((error) => error.includes(`/${name}.ts:`)).join("");
    assertStringIncludes(own, word, name);
  }
});
