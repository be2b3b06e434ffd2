DELETE FROM notes
;

-- leave this as the last line
DELETE FROM _migrations WHERE id = 'fc51cc64';
