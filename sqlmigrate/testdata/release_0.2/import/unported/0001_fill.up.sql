-- imported_tool: goose
-- imported_version: 1
-- needs porting: it is Go code

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('0001_fill', 'b5c5087b');
