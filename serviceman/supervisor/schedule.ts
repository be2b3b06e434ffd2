// Cron patterns. The parser is loaded only for a service that has one.
import { quoted, reasonOf } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { ServiceError } from "../error.ts";

/** Gives the first time after `time`, both as from `Date.now()`. `Infinity` if there is none. */
export type Schedule = (time: number) => number;

/** Times are local, or in `timezone`, which is the service's own `TZ`. */
export async function loadSchedule(pattern: string, timezone?: string): Promise<Schedule> {
  const { Cron } = await import("croner");
  function refuse(problem: string, cause?: unknown): never {
    const message = `${optionName("schedule", "--schedule")} ${quoted(pattern)} ${problem}`;
    throw new ServiceError("invalid-definition", message, { cause });
  }
  const advice = 'give minute, hour, day, month and weekday, as in "30 3 * * *"';
  // croner would take this for the date of a single run.
  if (pattern.includes(":")) refuse(`is not a cron pattern; ${advice}`);
  let schedule: Schedule;
  try {
    const cron = new Cron(pattern);
    cron.nextRun();
    const zoned = timezone ? new Cron(pattern, { timezone: timezone.replace(/^:/, "") }) : cron;
    schedule = (time) => zoned.nextRun(new Date(time))?.getTime() ?? Infinity;
  } catch (cause) {
    const reason = reasonOf(cause).replace(/^Cron\w+: |\.$/g, "");
    refuse(`is not a cron pattern (${reason}); ${advice}`, cause);
  }
  let first: number;
  try {
    first = schedule(Date.now());
  } catch (cause) {
    refuse("cannot follow the service's TZ; set that to a name such as Europe/Paris", cause);
  }
  return first === Infinity ? refuse("never comes; check its day and month") : schedule;
}
