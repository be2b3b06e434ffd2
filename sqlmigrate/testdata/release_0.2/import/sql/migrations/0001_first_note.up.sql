-- imported_tool: drizzle
-- imported_version: 0001_first_note
-- imported_aliases: 1767312000456 6694f6aecccd623634ac875f786f5ac6445cdf91989c75bc59b6506e2cccde81
-- imported_table: versions

INSERT INTO notes VALUES ('first');

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('0001_first_note', '43fc5f4a');
