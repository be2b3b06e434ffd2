-- AUTOINCREMENT: the id of a deleted task is never given to another.
CREATE TABLE tasks (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  text TEXT NOT NULL,
  due TEXT
) STRICT;
CREATE INDEX tasks_by_day ON tasks (substr(due, 1, 10));

CREATE TABLE task_tags (
  task_id INTEGER NOT NULL REFERENCES tasks ON DELETE CASCADE,
  position INTEGER NOT NULL,
  tag TEXT NOT NULL,
  PRIMARY KEY (task_id, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX task_tags_by_tag ON task_tags (tag);

INSERT INTO _migrations (name, id) VALUES ('2026-12-21-001000_create-tasks', '00a0a9af');
