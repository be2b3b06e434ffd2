// A list of tasks, as a web page and as REST routes. Copy this folder to start a site of your own.
import { serve } from "@smallops/kit/middleware";
import { createApp } from "./app.ts";
import { loadConfig } from "./config.ts";
import { HELP, parseFlags, UsageError } from "./flags.ts";
import { greeting } from "./greeting.ts";
import { TaskStore } from "./store.ts";

async function main(): Promise<void> {
  const flags = parseFlags(Deno.args);
  if (flags.help) return console.log(HELP);

  const config = await loadConfig(flags.settings);
  using store = await TaskStore.open(config.dataDir).catch((cause: Error) => {
    throw new Error(`cannot open the tasks in ${config.dataDir}: ${cause.message}`, { cause });
  });
  const server = await serve(createApp(store, config.account), {
    hostname: config.host,
    port: config.port,
    onListen(): void {},
  });
  console.log(greeting(config, server.addr));
  await server.finished; // After SIGINT or SIGTERM, once the open requests are answered.
}

try {
  await main();
  Deno.exit(0);
} catch (error) {
  console.error(`task_server: ${(error as Error).message}`);
  Deno.exit(error instanceof UsageError ? 2 : 1);
}
