DELETE FROM _migrations WHERE id = '00000001';

DROP TABLE IF EXISTS _migrations;
