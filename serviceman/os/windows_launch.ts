// Starting a program on Windows that has no window, and outlives this process.
import { windowsCommandLine } from "./windows_command_line.ts";

/** A console program would open a window, and die with it. */
export function withoutWindow(command: readonly string[]): string[] {
  return ["conhost.exe", "--headless", ...command];
}

/** PowerShell takes curly quotes for straight ones. */
function literal(text: string): string {
  return `'${text.replace(/['‘’‚‛]/g, "$&$&")}'`;
}

/**
 * Starts a command as Explorer does, with no standard handles. Deno always passes some, which
 * conhost takes for the pipes of a terminal, so that it would close at the end of its input.
 * If it `waits`, PowerShell stays until the command or this process exits. The command outlives it.
 */
export function throughShell(
  [program, ...args]: readonly string[],
  { waits = true } = {},
): string[] {
  const start = `Start-Process -PassThru -FilePath ${literal(program!)} ` +
    `-ArgumentList ${literal(windowsCommandLine(args))}`;
  const script = waits ? `(${start}).WaitForExit()` : start;
  return ["powershell.exe", "-NoProfile", "-NonInteractive", "-Command", script];
}
