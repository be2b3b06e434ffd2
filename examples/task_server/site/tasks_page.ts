// The page with the form for a new task, the filter and the list.
import { type Html, html, type User } from "@smallops/kit/middleware";
import type { Task } from "../task.ts";
import { type Filter, matches, toQuery } from "./forms.ts";
import { field, type FormState, layout, LOGO } from "./layout.ts";

export interface TasksView {
  user: User;
  /** All of them, whatever the filter. */
  tasks: Task[];
  filter: Filter;
  form: FormState;
  /** What the last form did. */
  notice?: string;
}

const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

/** The soonest first, and those with no date last. */
function byDueDay(a: Task, b: Task): number {
  const dayOf = (task: Task): string => task.due?.slice(0, 10) ?? "never";
  return dayOf(a).localeCompare(dayOf(b));
}

function dueDay(due: string): Html {
  const day = due.slice(0, 10);
  const today = Temporal.Now.plainDateISO().toString();
  const date = html`<time datetime="${day}">${DAY_FORMAT.format(new Date(day))}</time>`;
  if (day < today) return html`<span class="fault">Overdue since ${date}</span>`;
  return html`<span class="muted">Due ${day === today ? "today" : date}</span>`;
}

/** Links that filter by a tag. That of the current tag takes the filter off again. */
function tagLinks(tags: string[], filter: Filter): Html | false {
  const links = [...new Set(tags)].map((tag) => {
    const isCurrent = tag === filter.tag;
    const query = toQuery({ ...filter, tag: isCurrent ? "" : tag });
    const current = isCurrent && html`aria-current="true"`;
    return html`<li><a class="tag" href="/${query}" ${current}>${tag}</a></li>`;
  });
  return links.length > 0 && html`<ul class="tags" aria-label="Tags">${links}</ul>`;
}

function taskItem({ id, text, tags, due }: Task, filter: Filter): Html {
  return html`
    <li class="task row">
      <div>
        <p dir="auto">${text}</p>
        <div class="details row">${due && dueDay(due)} ${tagLinks(tags, filter)}</div>
      </div>
      <form method="post" action="/delete/${id}${toQuery(filter)}">
        <button class="quiet" aria-label="Delete ${text}">Delete</button>
      </form>
    </li>
  `;
}

function newTaskForm(form: FormState): Html {
  const tagsLabel = html`Tags <span class="muted">(with commas between)</span>`;
  return html`
    <form method="post" action="/" class="card new-task" autocomplete="off">
      ${field(form, "text", "New task", html`placeholder="What needs doing?" required`)}
      ${field(form, "tags", tagsLabel, html`placeholder="home, errands" autocapitalize="none"`)}
      ${field(form, "due", "Due", html`type="date" max="9999-12-31"`)}
      <button class="primary">Add task</button>
    </form>
  `;
}

function filterForm({ search, tag, day }: Filter): Html {
  return html`
    <form action="/" class="filter row" role="search">
      <input type="search" name="search" value="${search}" aria-label="Search" placeholder="Search">
      <input type="date" name="day" value="${day}" max="9999-12-31" aria-label="On the day">
      <input type="hidden" name="tag" value="${tag}">
      <button>Filter</button>
    </form>
  `;
}

function taskList(tasks: Task[], filter: Filter): Html {
  if (tasks.length === 0) {
    return html`<p class="card empty muted">Nothing to do. Add a task above.</p>`;
  }
  const shown = tasks.filter((task) => matches(task, filter)).sort(byDueDay);
  const isFiltered = toQuery(filter) !== "";
  const total = `${tasks.length} ${tasks.length === 1 ? "task" : "tasks"}`;
  const count = isFiltered ? `${shown.length} of ${total}` : total;
  const tagged = filter.tag && html`<span class="muted">tagged ${filter.tag}</span>`;
  const list = shown.length === 0
    ? html`<p class="empty muted">No task matches this filter.</p>`
    : html`<ul class="tasks">${shown.map((task) => taskItem(task, filter))}</ul>`;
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

export function tasksPage({ user, tasks, filter, form, notice }: TasksView): Html {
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
      <main>
        ${newTaskForm(form)}
        ${notice && html`<p class="notice" role="status">${notice}</p>`}
        ${taskList(tasks, filter)}
      </main>
    `,
  );
}
