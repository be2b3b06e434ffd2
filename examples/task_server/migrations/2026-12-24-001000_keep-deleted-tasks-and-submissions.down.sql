CREATE INDEX task_tags_by_tag ON task_tags (tag);
DROP TABLE submissions;
DROP TABLE deleted_tasks;

DELETE FROM _migrations WHERE id = '4b022fc5';
