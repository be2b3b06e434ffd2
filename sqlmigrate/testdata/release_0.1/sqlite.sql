PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE _migrations_state (
   id CHAR(8) PRIMARY KEY,
   name TEXT NOT NULL,
   checksum CHAR(64),
   run_order INTEGER NOT NULL,
   unfinished VARCHAR(4),
   reached_statement INTEGER,
   reached_line INTEGER
) WITHOUT ROWID;
INSERT INTO _migrations_state VALUES('00000001','0001-01-01-001000_init-migrations','821b61124bbe061625aafea3e825eb8ad1e4b20721aced08cf00bfa3ee693fbc',1,NULL,NULL,NULL);
INSERT INTO _migrations_state VALUES('5c0ffee5','2026-01-05-001000_add-notes','70052b482390a086f000a8cc225cd43594e00124e0a94564d4b6d7b081a26b07',2,NULL,NULL,NULL);
INSERT INTO _migrations_state VALUES('7c67ef1e','2026-01-07-001000_half-done',NULL,5,'up',2,3);
INSERT INTO _migrations_state VALUES('fc51cc64','2026-01-06-001000_first-note','0cf5960d8dd8ec773d999d4e2b636b96e9407dc9456173f901eb47a311d6c9ae',3,NULL,NULL,NULL);
CREATE TABLE _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO _migrations VALUES('00000001','0001-01-01-001000_init-migrations','2026-12-21 06:59:15');
INSERT INTO _migrations VALUES('5c0ffee5','2026-01-05-001000_add-notes','2026-12-21 06:59:15');
INSERT INTO _migrations VALUES('fc51cc64','2026-01-06-001000_first-note','2026-12-21 06:59:15');
CREATE TABLE notes (body TEXT);
INSERT INTO notes VALUES('hello');
INSERT INTO notes VALUES('half');
COMMIT;
