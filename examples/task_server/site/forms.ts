// What the page's forms send, as Valibot schemas. Any other Standard Schema library would do.
import * as v from "valibot";
import type { NewTask, Task } from "../task.ts";

const MAX_TEXT_LENGTH = 500;
const MAX_TAGS = 10;
const MAX_TAG_LENGTH = 30;

function isDay(text: string): boolean {
  try {
    return /^\d{4}-/.test(text) && Temporal.PlainDate.from(text).toString() === text;
  } catch {
    return false;
  }
}

function splitTags(text: string): string[] {
  return [...new Set(text.split(",").map((tag) => tag.trim()).filter((tag) => tag !== ""))];
}

const OptionalText = v.optional(v.string(), "");
const OptionalDay = v.pipe(
  OptionalText,
  v.trim(),
  v.check((text) => text === "" || isDay(text), "Give a date such as 2030-01-31."),
);

export const SignInForm = v.object({ username: OptionalText, password: OptionalText });

export const TaskForm = v.pipe(
  v.object({
    text: v.pipe(
      OptionalText,
      v.trim(),
      v.nonEmpty("Say what needs doing."),
      v.maxLength(MAX_TEXT_LENGTH, `Keep it to ${MAX_TEXT_LENGTH} characters.`),
    ),
    tags: v.pipe(
      OptionalText,
      v.transform(splitTags),
      v.maxLength(MAX_TAGS, `Give at most ${MAX_TAGS} tags.`),
      v.check(
        (tags) => tags.every((tag) => tag.length <= MAX_TAG_LENGTH),
        `Keep each tag to ${MAX_TAG_LENGTH} characters, with commas between them.`,
      ),
    ),
    due: OptionalDay,
  }),
  v.transform((task): NewTask => ({ ...task, due: task.due ? `${task.due}T00:00:00Z` : null })),
);

/** The query of the list. An empty part filters nothing. */
export const FilterForm = v.object({
  search: v.pipe(OptionalText, v.trim()),
  tag: OptionalText,
  day: OptionalDay,
});

export type Filter = v.InferOutput<typeof FilterForm>;

export function matches(task: Task, { search, tag, day }: Filter): boolean {
  return task.text.toLowerCase().includes(search.toLowerCase()) &&
    (tag === "" || task.tags.includes(tag)) &&
    (task.due ?? "").startsWith(day);
}

/** A filter as `?tag=home`, or empty. */
export function toQuery(filter: Filter): string {
  const query = new URLSearchParams(Object.entries(filter).filter(([, value]) => value !== ""));
  return query.size === 0 ? "" : `?${query}`;
}
