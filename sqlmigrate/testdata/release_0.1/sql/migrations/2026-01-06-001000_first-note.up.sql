INSERT INTO notes VALUES ('hello')
;

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('2026-01-06-001000_first-note', 'fc51cc64');
