// What the page's forms send, as Valibot schemas. Any other Standard Schema library would do.
import * as v from "valibot";
import { canonical, hasTag, type NewTask } from "../task.ts";

export const MAX_TEXT_LENGTH = 500;
const MAX_TAGS = 10;
const MAX_TAG_LENGTH = 30;
const EARLIEST_DAY = "1900-01-01";

function isDay(text: string): boolean {
  try {
    return /^\d{4}-/.test(text) && Temporal.PlainDate.from(text).toString() === text;
  } catch {
    return false;
  }
}

function splitTags(text: string): string[] {
  const tags = canonical(text).split(",").map((tag) => tag.trim());
  return [...new Set(tags)].filter((tag) => tag !== "");
}

/** A browser's date field turns a year that is typed as 27 into 0027. */
export function faultOfYear(day: string): string | undefined {
  const isMeant = day === "" || day >= EARLIEST_DAY;
  return isMeant ? undefined : "Give the year in full, such as 2027.";
}

/** A field may come more than once, as in an address that was edited by hand. */
const Texts = v.pipe(
  v.optional(v.union([v.string(), v.array(v.string())], "Give text here."), []),
  v.transform((texts) => [texts].flat()),
);
const OptionalText = v.pipe(Texts, v.transform((texts) => texts.at(-1) ?? ""));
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
    due: v.pipe(
      OptionalDay,
      v.check((day) => !faultOfYear(day), ({ input }) => faultOfYear(input)!),
    ),
    formId: OptionalText,
  }),
  v.transform(({ text, tags, due, formId }): { task: NewTask; formId: string } => ({
    task: { text, tags, due: due ? `${due}T00:00:00Z` : null },
    formId,
  })),
);

/** What was typed into that form, unchecked, and cut short enough to keep in a session. */
const DraftText = v.pipe(OptionalText, v.transform((text) => text.slice(0, 4 * MAX_TEXT_LENGTH)));
export const DraftForm = v.object({ text: DraftText, tags: DraftText, due: DraftText });

/** The query of the list. An empty part filters nothing. */
export const FilterForm = v.object({
  search: v.pipe(OptionalText, v.trim()),
  tag: v.pipe(Texts, v.transform((tags) => tags.filter((tag) => tag !== "").map(canonical))),
  day: OptionalDay,
});

export type Filter = v.InferOutput<typeof FilterForm>;

export function matches(task: NewTask, { search, tag, day }: Filter): boolean {
  const fold = (text: string): string => canonical(text).toLowerCase();
  return fold(task.text).includes(fold(search)) &&
    tag.every((each) => hasTag(task, each)) &&
    (task.due ?? "").startsWith(day);
}

/** A filter as `?tag=home`, or empty. */
export function toQuery({ search, tag, day }: Filter): string {
  const pairs = [["search", search], ...tag.map((each) => ["tag", each]), ["day", day]];
  const query = new URLSearchParams(pairs.filter(([, value]) => value !== ""));
  return query.size === 0 ? "" : `?${query}`;
}
