// A REST task server. Copy this folder to start a service of your own.
import { createApp } from "./app.ts";
import { loadConfig } from "./config.ts";
import { greeting } from "./greeting.ts";
import { listen } from "./server.ts";
import { TaskStore } from "./store.ts";

function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, resolve);
  });
}

async function main(): Promise<void> {
  const config = await loadConfig();
  using store = await TaskStore.open(config.dataDir).catch((cause: Error) => {
    throw new Error(`cannot open the tasks in ${config.dataDir}: ${cause.message}`, { cause });
  });
  const server = listen(config, createApp(store, config.credentials));
  const stopped = stopSignal();
  console.log(greeting(config, server.addr));

  await stopped;
  await server.stop();
}

try {
  await main();
  Deno.exit(0);
} catch (error) {
  console.error(`task_server: ${(error as Error).message}`);
  Deno.exit(1);
}
