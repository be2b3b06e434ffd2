-- imported_tool: flyway
-- imported_version: 1

CREATE TABLE notes (text TEXT);

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('0001_notes', '4bbcd90f');
