/** Aborts at Ctrl-C or SIGTERM, so that the work under way can clean up. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const other = Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM";
  for (const signal of ["SIGINT", other] as const) {
    Deno.addSignalListener(signal, () => controller.abort(new Error(`interrupted by ${signal}`)));
  }
  return controller.signal;
}
