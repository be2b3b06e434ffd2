-- add-notes (down)
DROP TABLE notes;

-- leave this as the last line
DELETE FROM _migrations WHERE id = '5c0ffee5';
