PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE notes (text TEXT);
CREATE TABLE versions (hash TEXT, created_at NUMERIC);
INSERT INTO versions VALUES('edited',1767225600123);
INSERT INTO versions VALUES('6694f6aecccd623634ac875f786f5ac6445cdf91989c75bc59b6506e2cccde81',1);
CREATE TABLE _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO _migrations VALUES('00000001','0001-01-01-001000_init-migrations','2026-12-21 16:56:37');
INSERT INTO _migrations VALUES('6cfc4355','0000_notes','2026-12-21 16:56:37');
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
INSERT INTO _migrations_state VALUES('6cfc4355','0000_notes','d5bf933cb7e436319e06382e76a08cd9f8d34dc9798e390b988648dce1142ccd',2,NULL,NULL,NULL);
CREATE TABLE _migrations_imported (id CHAR(8) PRIMARY KEY, settled INTEGER NOT NULL);
INSERT INTO _migrations_imported VALUES('6cfc4355',1);
INSERT INTO _migrations_imported VALUES('43fc5f4a',1);
COMMIT;
