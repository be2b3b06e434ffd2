-- add-notes (up)
CREATE TABLE notes (body TEXT);

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('2026-01-05-001000_add-notes', '5c0ffee5');
