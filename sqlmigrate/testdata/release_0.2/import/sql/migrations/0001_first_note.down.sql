DELETE FROM notes;

-- leave this as the last line
DELETE FROM _migrations WHERE id = '43fc5f4a';
