DROP TABLE task_tags;
DROP TABLE tasks;

DELETE FROM _migrations WHERE id = '00a0a9af';
