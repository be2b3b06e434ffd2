-- What the page deleted a moment ago, as JSON, so that it can be brought back.
CREATE TABLE deleted_tasks (
  id INTEGER PRIMARY KEY,
  task TEXT NOT NULL,
  at_ms INTEGER NOT NULL
) STRICT;

-- The forms that were sent a moment ago, so that one that is sent twice counts once.
CREATE TABLE submissions (
  fingerprint TEXT PRIMARY KEY,
  at_ms INTEGER NOT NULL
) STRICT;

-- Tags are compared by their Unicode form, which SQLite does not know.
DROP INDEX task_tags_by_tag;

INSERT INTO _migrations (name, id) VALUES ('2026-12-24-001000_keep-deleted-tasks-and-submissions', '4b022fc5');
