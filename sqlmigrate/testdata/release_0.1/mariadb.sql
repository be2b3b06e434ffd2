CREATE TABLE `_migrations` (
  `id` char(8) NOT NULL,
  `name` varchar(80) DEFAULT NULL,
  `applied_at` timestamp NULL DEFAULT current_timestamp(),
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `_migrations` VALUES
('00000001','0001-01-01-001000_init-migrations','2026-12-21 06:59:15'),
('5c0ffee5','2026-01-05-001000_add-notes','2026-12-21 06:59:15'),
('fc51cc64','2026-01-06-001000_first-note','2026-12-21 06:59:15');
CREATE TABLE `_migrations_state` (
  `id` char(8) CHARACTER SET ascii COLLATE ascii_general_ci NOT NULL,
  `name` text NOT NULL,
  `checksum` char(64) DEFAULT NULL,
  `run_order` int(11) NOT NULL,
  `unfinished` varchar(4) DEFAULT NULL,
  `reached_statement` int(11) DEFAULT NULL,
  `reached_line` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `_migrations_state` VALUES
('00000001','0001-01-01-001000_init-migrations','821b61124bbe061625aafea3e825eb8ad1e4b20721aced08cf00bfa3ee693fbc',1,NULL,NULL,NULL),
('5c0ffee5','2026-01-05-001000_add-notes','70052b482390a086f000a8cc225cd43594e00124e0a94564d4b6d7b081a26b07',3,NULL,NULL,NULL),
('7c67ef1e','2026-01-07-001000_half-done',NULL,7,'up',2,3),
('fc51cc64','2026-01-06-001000_first-note','0cf5960d8dd8ec773d999d4e2b636b96e9407dc9456173f901eb47a311d6c9ae',5,NULL,NULL,NULL);
CREATE TABLE `notes` (
  `body` text DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `notes` VALUES
('hello'),
('half');
