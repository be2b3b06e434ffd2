CREATE TABLE public._migrations (
    id character(8) NOT NULL,
    name character varying(80),
    applied_at timestamp without time zone DEFAULT CURRENT_TIMESTAMP
);
CREATE TABLE public._migrations_state (
    id character(8) NOT NULL,
    name text NOT NULL,
    checksum character(64),
    run_order integer NOT NULL,
    unfinished character varying(4),
    reached_statement integer,
    reached_line integer
);
CREATE TABLE public.notes (
    body text
);
INSERT INTO public._migrations VALUES ('00000001', '0001-01-01-001000_init-migrations', '2026-12-21 06:59:15.248807');
INSERT INTO public._migrations VALUES ('5c0ffee5', '2026-01-05-001000_add-notes', '2026-12-21 06:59:15.255251');
INSERT INTO public._migrations VALUES ('fc51cc64', '2026-01-06-001000_first-note', '2026-12-21 06:59:15.258485');
INSERT INTO public._migrations_state VALUES ('00000001', '0001-01-01-001000_init-migrations', '821b61124bbe061625aafea3e825eb8ad1e4b20721aced08cf00bfa3ee693fbc', 1, NULL, NULL, NULL);
INSERT INTO public._migrations_state VALUES ('5c0ffee5', '2026-01-05-001000_add-notes', '70052b482390a086f000a8cc225cd43594e00124e0a94564d4b6d7b081a26b07', 2, NULL, NULL, NULL);
INSERT INTO public._migrations_state VALUES ('fc51cc64', '2026-01-06-001000_first-note', '0cf5960d8dd8ec773d999d4e2b636b96e9407dc9456173f901eb47a311d6c9ae', 3, NULL, NULL, NULL);
INSERT INTO public._migrations_state VALUES ('7c67ef1e', '2026-01-07-001000_half-done', NULL, 5, 'up', 2, 3);
INSERT INTO public.notes VALUES ('hello');
INSERT INTO public.notes VALUES ('half');
ALTER TABLE ONLY public._migrations
    ADD CONSTRAINT _migrations_name_key UNIQUE (name);
ALTER TABLE ONLY public._migrations
    ADD CONSTRAINT _migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public._migrations_state
    ADD CONSTRAINT _migrations_state_pkey PRIMARY KEY (id);
