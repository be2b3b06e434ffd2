-- Prints the lines of the log
SELECT id || CHAR(9) || name FROM _migrations ORDER BY name;
