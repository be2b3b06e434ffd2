PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO _migrations VALUES('00000001','0001-01-01-001000_init-migrations','2026-12-24 19:12:34');
INSERT INTO _migrations VALUES('4bbcd90f','0001_notes','2026-12-24 19:12:34');
CREATE TABLE notes (text TEXT);
CREATE TABLE _migrations_state ( id CHAR(8) PRIMARY KEY, name TEXT NOT NULL, checksum CHAR(64), run_order INTEGER NOT NULL, unfinished VARCHAR(4), reached_statement INTEGER, reached_line INTEGER ) WITHOUT ROWID;
INSERT INTO _migrations_state VALUES('00000001','0001-01-01-001000_init-migrations','821b61124bbe061625aafea3e825eb8ad1e4b20721aced08cf00bfa3ee693fbc',1,NULL,NULL,NULL);
INSERT INTO _migrations_state VALUES('4bbcd90f','0001_notes','ce3b2674643b59de5922d47ab3af83b1db4051016e783cb2c83e2a96d2429875',2,NULL,NULL,NULL);
INSERT INTO _migrations_state VALUES('a8fcfb52','views.repeat','bc91486c425c791ded947e3c2bff62603b0e51ddb6d412fac4c15aaaee1d6f28',0,NULL,NULL,NULL);
CREATE VIEW texts AS SELECT text FROM notes;
COMMIT;
