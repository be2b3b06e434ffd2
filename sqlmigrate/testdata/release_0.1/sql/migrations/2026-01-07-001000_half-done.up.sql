-- transaction: false
INSERT INTO notes VALUES ('half');
INSERT INTO nowhere VALUES (1);

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('2026-01-07-001000_half-done', '7c67ef1e');
