
-- leave this as the last line
DELETE FROM _migrations WHERE id = '7c67ef1e';
