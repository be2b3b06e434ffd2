// The readers of env files, and how to write a value so that each gets it back exactly.
import { singleQuote } from "../../internal/shell_quote.ts";

interface EnvFormat {
  /** The text after the `=`. */
  quote(value: string): string;
  /** Why the reader cannot get this variable back, if it cannot. */
  refusal(key: string, value: string): string | undefined;
  /** One line of a comment, made harmless. */
  comment(line: string): string;
}

/** Variables whose value a shell evaluates however it was quoted, and the values that are safe. */
const EVALUATED: [key: RegExp, safeValue: RegExp][] = [
  [/^(OPTIND|S?RANDOM|SECONDS|LINENO|HISTCMD|BASHPID|MAILCHECK|TMOUT)$/, /^\d{1,9}$/],
  [/^((BASH_)?ENV|PS[0-4]|MAILPATH)$/, /^[^$`\\]*$/],
  [/^PROMPT_COMMAND$/, /^$/],
];

/** Docker reads a line into a buffer of this size, line break included. */
const DOCKER_LINE_BYTES = 64 * 1024;

/**
 * Deno, Node and dotenv share no escapes, so a value needs a kind of quote that it does not hold.
 * Each entry is a quote, and what may not stand inside it.
 */
const DOTENV_QUOTES: [quote: string, unfit: RegExp][] = [
  // To dotenv, a backslash at the end escapes the closing quote.
  ["'", /'|\\$/],
  // Deno expands `$`, and `\n` and `\r` become line breaks.
  ['"', /["$]|\\[nr]|\\$/],
  ["`", /`|\\$/],
  ["", /^['"`\s]|[#$\n\u2028\u2029]|\s$/],
];

/** Inside double quotes, Compose expands `$` and knows a backslash's escapes. */
export const COMPOSE_ESCAPES: Record<string, string> = {
  '"': '\\"',
  "$": "$$",
  "\\": "\\\\",
  "\n": "\\n",
  "\r": "\\r",
};

function dotenvQuote(value: string): string | undefined {
  return DOTENV_QUOTES.find(([, unfit]) => !unfit.test(value))?.[0];
}

export const ENV_FORMATS = {
  sh: {
    quote: singleQuote,
    refusal(key, value): string | undefined {
      if (EVALUATED.some(([name, safeValue]) => name.test(key) && !safeValue.test(value))) {
        return "a shell would evaluate it, despite its quotes; use another key";
      }
    },
    comment: (line) => line,
  },

  dotenv: {
    quote: (value) => dotenvQuote(value) + value + dotenvQuote(value),
    refusal(key, value): string | undefined {
      if (key === "__proto__") return "dotenv drops that key; use another";
      if (value.includes("\r")) return "its readers drop a carriage return; remove it";
      if (dotenvQuote(value) !== undefined) return undefined;
      return "no kind of quote holds it for Deno, Node and dotenv alike; " +
        "remove its quotes or its last backslash, or use --for sh";
    },
    // To dotenv, these two end a line.
    comment: (line) => line.replace(/[\u2028\u2029]/g, " "),
  },

  systemd: {
    quote: singleQuote,
    refusal(_key, value): string | undefined {
      if (/[\p{Noncharacter_Code_Point}\ufeff]/u.test(value)) {
        return "it holds a byte-order mark or a Unicode noncharacter; type the value again";
      }
    },
    // Before version 254, a backslash at the end makes the next line part of the comment.
    comment: (line) => line.endsWith("\\") ? `${line} ` : line,
  },

  docker: {
    quote: (value) => value,
    refusal(key, value): string | undefined {
      if (/[\r\n]/.test(value)) return "it holds a line break; put it on one line";
      if (new TextEncoder().encode(`${key}=${value}\n`).length > DOCKER_LINE_BYTES) {
        return "its line is over 64 KiB; shorten it";
      }
    },
    comment: (line) => line,
  },

  compose: {
    quote: (value) => `"${value.replace(/["$\\\n\r]/g, (mark) => COMPOSE_ESCAPES[mark]!)}"`,
    refusal: () => undefined,
    comment: (line) => line,
  },
} satisfies Record<string, EnvFormat>;

export type EnvFormatName = keyof typeof ENV_FORMATS;

/** Whether Deno, Node or dotenv would get something else from a value that is quoted for `sh`. */
export function isMisreadByDotenv(value: string): boolean {
  return value.includes("\r") || dotenvQuote(value) !== "'";
}
