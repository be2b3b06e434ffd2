// The page with the form for a new task, the filter and the list.
import { type Html, html, type User } from "@smallops/kit/middleware";
import { canonical, type Task } from "../task.ts";
import { faultOfYear, type Filter, matches, MAX_TEXT_LENGTH, toQuery } from "./forms.ts";
import { field, type FormState, layout, LOGO } from "./layout.ts";

/** What the last form did. The page tells it once. */
export interface Outcome {
  notice: string;
  /** The task that it was about, which the page scrolls to. */
  taskId?: number;
}

export interface TasksView {
  user: User;
  /** All of them, whatever the filter. */
  tasks: Task[];
  /** Those that were deleted a moment ago. Each keeps its row, so that the others do not move. */
  deleted: Task[];
  filter: Filter;
  form: FormState;
  outcome?: Outcome;
}

const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

/** The soonest first, and those with no date last. */
function byDueDay(a: Task, b: Task): number {
  const dayOf = (task: Task): string => task.due?.slice(0, 10) ?? "never";
  return dayOf(a).localeCompare(dayOf(b)) || a.id - b.id;
}

function dueDay(due: string): Html {
  const day = due.slice(0, 10);
  const today = Temporal.Now.plainDateISO().toString();
  const date = html`<time datetime="${day}">${DAY_FORMAT.format(new Date(day))}</time>`;
  if (day < today) return html`<span class="fault">Overdue since ${date}</span>`;
  return html`<span class="muted">Due ${day === today ? "today" : date}</span>`;
}

/** Links that filter by a tag. That of a current tag takes it off again. */
function tagLinks(tags: string[], filter: Filter): Html | false {
  const links = [...new Set(tags.map(canonical))].map((tag) => {
    const isCurrent = filter.tag.includes(tag);
    const others = filter.tag.filter((each) => each !== tag);
    const query = toQuery({ ...filter, tag: isCurrent ? others : [tag] });
    const current = isCurrent && html`aria-current="true"`;
    return html`<li><a class="tag" href="/${query}" ${current}>${tag}</a></li>`;
  });
  return links.length > 0 && html`<ul class="tags" aria-label="Tags">${links}</ul>`;
}

function rowButton({ id, text }: Task, action: string, label: string, filter: Filter): Html {
  return html`
    <form method="post" action="/${action}/${id}${toQuery(filter)}">
      <button class="quiet" aria-label="${label} ${text}">${label}</button>
    </form>
  `;
}

/** Undo stands beside the place of Delete, so that a second click there does nothing. */
function taskItem(task: Task, { deleted, filter, outcome }: TasksView): Html {
  const { id, text, tags, due } = task;
  const isDeleted = deleted.includes(task);
  const controls = isDeleted
    ? html`${rowButton(task, "restore", "Undo", filter)} <span class="muted">Deleted</span>`
    : rowButton(task, "delete", "Delete", filter);
  // The focus brings the row into view, and scrolls no further than it must.
  const focus = outcome?.taskId === id && html`tabindex="-1" autofocus`;
  return html`
    <li class="${isDeleted ? "deleted" : "task"} row" ${focus}>
      <div>
        <p dir="auto">${text}</p>
        <div class="details row">${due && dueDay(due)} ${tagLinks(tags, filter)}</div>
      </div>
      ${controls}
    </li>
  `;
}

/** Each showing has an id of its own, by which the server knows a double click. */
function newTaskForm({ form, filter }: TasksView): Html {
  const tagsLabel = html`Tags <span class="muted">(with commas between)</span>`;
  return html`
    <form method="post" action="/${toQuery(filter)}" class="card new-task" autocomplete="off">
      ${field(form, "text", "New task", html`placeholder="What needs doing?" required`)}
      ${field(form, "tags", tagsLabel, html`placeholder="home, errands" autocapitalize="none"`)}
      ${field(form, "due", "Due", html`type="date" max="9999-12-31"`)}
      <input type="hidden" name="formId" value="${crypto.randomUUID()}">
      <button class="primary">Add task</button>
    </form>
  `;
}

function filterForm({ search, tag, day }: Filter): Html {
  const fault = faultOfYear(day);
  const form: FormState = { values: { search, day }, fields: fault ? { day: fault } : {} };
  return html`
    <form action="/" class="filter" role="search">
      ${field(form, "search", "Search", html`type="search" maxlength="${MAX_TEXT_LENGTH}"`)}
      ${field(form, "day", "On the day", html`type="date" max="9999-12-31"`)}
      ${tag.map((each) => html`<input type="hidden" name="tag" value="${each}">`)}
      <button>Filter</button>
    </form>
  `;
}

function taskList(view: TasksView): Html {
  const { tasks, deleted, filter } = view;
  if (tasks.length + deleted.length === 0) {
    return html`<p class="card empty muted">Nothing to do. Add a task above.</p>`;
  }
  const shown = tasks.filter((task) => matches(task, filter));
  const rows = [...shown, ...deleted.filter((task) => matches(task, filter))].sort(byDueDay);
  const isFiltered = toQuery(filter) !== "";
  const total = `${tasks.length} ${tasks.length === 1 ? "task" : "tasks"}`;
  const count = isFiltered ? `${shown.length} of ${total}` : total;
  const tagged = filter.tag.length > 0 &&
    html`<span class="muted">tagged ${filter.tag.join(" and ")}</span>`;
  const list = rows.length === 0
    ? html`<p class="empty muted">No task matches this filter.</p>`
    : html`<ul class="tasks">${rows.map((task) => taskItem(task, view))}</ul>`;
  return html`
    <section class="card stack">
      <div class="list-heading row">
        <h2>${count} ${tagged}</h2>
        ${isFiltered && html`<a href="/">Show all</a>`}
      </div>
      ${filterForm(filter)}
      ${list}
    </section>
  `;
}

export function tasksPage(view: TasksView): Html {
  const { user, outcome } = view;
  return layout(
    "Tasks",
    html`
      <header class="row">
        <h1 class="row">${LOGO} Tasks</h1>
        <form method="post" action="/sign-out" class="row">
          <strong>${user.name}</strong>
          <button class="quiet">Sign out</button>
        </form>
      </header>
      <main class="${outcome && "just-changed"}">
        ${newTaskForm(view)}
        ${taskList(view)}
        ${outcome && html`<p class="notice toast" role="status">${outcome.notice}</p>`}
      </main>
    `,
  );
}
