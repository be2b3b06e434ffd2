CREATE TABLE members (name TEXT);
INSERT INTO members VALUES ('Ada');
