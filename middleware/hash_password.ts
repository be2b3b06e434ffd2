/**
 * A program that asks for a password, and prints its hash for `verifyPassword`. It needs no
 * permission.
 *
 * ```sh
 * npx deno run node_modules/@smallops/kit/lib/hash-password.js
 * ./dev hash-password # in a clone of the kit
 * ```
 *
 * @module
 */
import { promptSecret } from "@std/cli/prompt-secret";
import { parseCommand, UsageError } from "../internal/cli/flags.ts";
import { runProgram } from "../internal/cli/program.ts";
import { decodeText } from "../internal/decode_text.ts";
import { print } from "../internal/output.ts";
import { hashPassword } from "./auth/password.ts";

const COMMAND = {
  name: "hash-password",
  usage: "",
  about: "Asks for a password, or reads it from standard input, and prints its hash.",
  flags: {},
  examples: ["hash-password", "hash-password < password.txt"],
};

function askTwice(): string {
  // The prompt goes to standard output, where it would end up in the captured hash.
  if (!Deno.stdout.isTerminal()) {
    throw new UsageError("to capture the hash, give the password on standard input");
  }
  const ask = (prompt: string): string => promptSecret(prompt, { mask: "*" }) ?? "";
  const password = ask("Password:");
  if (password !== "" && ask("The same again:") !== password) {
    throw new Error("the two passwords differ; try again");
  }
  return password;
}

async function readPiped(): Promise<string> {
  const bytes = await new Response(Deno.stdin.readable).bytes();
  const password = decodeText(bytes, "standard input").replace(/[\r\n]+$/, "");
  if (/[\r\n]/.test(password)) throw new Error("the input has several lines; give one password");
  return password;
}

async function main(args: string[]): Promise<void> {
  if (parseCommand(args, COMMAND).operands.length > 0) {
    throw new UsageError("give no password as an argument, where other users could see it");
  }
  const password = Deno.stdin.isTerminal() ? askTwice() : await readPiped();
  if (password === "") throw new Error("the password is empty");
  // Backspace at the prompt removes one byte, which can be part of a letter.
  if (password.includes("\ufffd")) throw new Error("the password has a broken letter; try again");
  print(await hashPassword(password));
}

if (import.meta.main) await runProgram(COMMAND.name, main);
