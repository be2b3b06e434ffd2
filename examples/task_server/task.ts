// What a task is, and how one is read from a client's input.
import { HttpError } from "@smallops/kit/middleware";

export interface NewTask {
  text: string;
  tags: string[];
  /** RFC 3339, with the client's own offset, which decides the day that it is due on. */
  due: string | null;
}

export interface Task extends NewTask {
  id: number;
}

const FIELDS = ["text", "tags", "due"];
// 2030-01-31T09:00:00Z or 2030-01-31T09:00:00.5-07:00
const RFC_3339 =
  /^(\d{4})-(\d\d)-(\d\d)T([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/i;

/** Text in the one form in which it is compared: `é` can be one character, or `e` and an accent. */
export function canonical(text: string): string {
  // No language stacks so many accents, and sorting a long run of them would stall the server.
  return /\p{M}{32}/u.test(text) ? text : text.normalize("NFC");
}

export function hasTag(task: NewTask, tag: string): boolean {
  return task.tags.map(canonical).includes(canonical(tag));
}

function refuse(message: string): never {
  throw new HttpError(400, message);
}

function daysIn(year: number, month: number): number {
  return new Temporal.PlainYearMonth(year, month).daysInMonth;
}

function parseText(field: string, value: unknown): string {
  if (typeof value !== "string") refuse(`${field} must be a string`);
  if (value.trim() === "") refuse(`${field} must not be empty`);
  // SQLite would store something else in its place.
  if (!value.isWellFormed()) refuse(`${field} holds half of a surrogate pair`);
  return value;
}

function parseTags(value: unknown): string[] {
  if (!Array.isArray(value)) refuse("tags must be an array of strings");
  return value.map((tag, index) => parseText(`tags[${index}]`, tag));
}

function parseDue(value: unknown): string {
  const match = RFC_3339.exec(typeof value === "string" ? value : "");
  if (!match) refuse("due must be a time in RFC 3339, such as 2030-01-31T09:00:00Z");
  const [year, month, day] = match.slice(1, 4).map(Number) as [number, number, number];
  if (month < 1 || month > 12 || day < 1 || day > daysIn(year, month)) {
    refuse(`due is on ${match[0].slice(0, 10)}, a day that does not exist`);
  }
  return match[0];
}

export function parseNewTask(body: unknown): NewTask {
  if (typeof body !== "object" || body === null || Array.isArray(body)) {
    refuse("the body must be a JSON object with text, tags and due");
  }
  const unknown = Object.keys(body).find((field) => !FIELDS.includes(field));
  if (unknown !== undefined) {
    refuse(`unknown field ${JSON.stringify(unknown.slice(0, 50))}; a task has text, tags and due`);
  }
  const { text, tags, due } = body as Record<string, unknown>;
  return {
    text: parseText("text", text),
    tags: parseTags(tags ?? []),
    due: due === undefined || due === null ? null : parseDue(due),
  };
}

export function parseId(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : refuse("id must be a whole number");
}

/** A day from a URL's parts, as `YYYY-MM-DD`. */
export function parseDay(parts: { year: string; month: string; day: string }): string {
  function parsePart(field: keyof typeof parts, most: number): number {
    const value = /^\d+$/.test(parts[field]) ? Number(parts[field]) : 0;
    return value >= 1 && value <= most ? value : refuse(`${field} must be from 1 to ${most}`);
  }
  const year = parsePart("year", 9999);
  const month = parsePart("month", 12);
  return new Temporal.PlainDate(year, month, parsePart("day", daysIn(year, month))).toString();
}
