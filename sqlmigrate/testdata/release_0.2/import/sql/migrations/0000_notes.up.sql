-- imported_tool: drizzle
-- imported_version: 0000_notes
-- imported_aliases: 1767225600123 a380b4626bfd20d63646656ac20453eff03530245599d6d5adaea8dbf2991032
-- imported_table: versions

CREATE TABLE notes (text TEXT);

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('0000_notes', '6cfc4355');
