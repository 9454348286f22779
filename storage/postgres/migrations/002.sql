-- Within jsonb, a bar gains earlier_notes and by_hand, and an alias set settled_state.

ALTER TABLE subscribers ADD COLUMN settled_state jsonb;
ALTER TABLE peers ADD COLUMN server_names jsonb;
ALTER TABLE store ADD COLUMN group_change jsonb;

CREATE TABLE job_queue (
    id        bigint PRIMARY KEY,
    place     bigint GENERATED ALWAYS AS IDENTITY,
    reason    text NOT NULL,
    what      text NOT NULL,
    job       bigint NOT NULL,
    lease_end timestamptz NOT NULL
);
COMMENT ON TABLE job_queue IS 'The bulk jobs that run or wait, in the order of place. Each renews its lease every second.';

ALTER TABLE subscribers ADD COLUMN plan jsonb, ADD COLUMN scheduled jsonb, ADD COLUMN holds jsonb;
COMMENT ON COLUMN subscribers.next_bar_end IS 'When a bar next ends or starts, or a hold ends.';

CREATE TABLE reasons (
    key      text COLLATE "C" PRIMARY KEY,
    allow    jsonb,
    redirect text NOT NULL,
    announce text NOT NULL,
    note     text NOT NULL
);
COMMENT ON TABLE reasons IS 'The reasons that are declared.';

CREATE TABLE plans (
    name       text COLLATE "C" PRIMARY KEY,
    categories jsonb,
    programs   smallint NOT NULL,
    unfinished bigint NOT NULL,
    author     text NOT NULL,
    door       text NOT NULL
);
COMMENT ON TABLE plans IS 'Unless unfinished is 0, it is the change that has yet to reach every member.';

CREATE TABLE blocklist (
    part     smallint,
    incoming boolean,
    pattern  text COLLATE "C",
    reason   text COLLATE "C",
    note     text NOT NULL,
    author   text NOT NULL,
    since    timestamptz,
    until    timestamptz,
    PRIMARY KEY (part, incoming, pattern, reason)
);
CREATE INDEX blocklist_by_end ON blocklist (until, part, incoming, pattern, reason) WHERE until IS NOT NULL;
COMMENT ON TABLE blocklist IS 'Destinations and callers that are closed to everyone. The part follows from the pattern.';

CREATE TABLE counts (
    counted  text COLLATE "C",
    name     text COLLATE "C",
    category text COLLATE "C",
    author   text COLLATE "C",
    n        bigint NOT NULL,
    PRIMARY KEY (counted, name, category, author)
);
COMMENT ON TABLE counts IS 'Bars, members of plans and entries of the blocklist. It follows from subscribers and blocklist.';
INSERT INTO counts
    SELECT 'bar', coalesce(bar ->> 'reason', ''), bar ->> 'category', coalesce(bar ->> 'author', ''), count(*)
    FROM subscribers, jsonb_array_elements(bars) AS bar GROUP BY 2, 3, 4;

ALTER TABLE peers ADD COLUMN cx boolean NOT NULL DEFAULT false;

CREATE TABLE secrets (
    subscriber bigint PRIMARY KEY,
    card       jsonb,
    digests    jsonb
);
ALTER TABLE secrets ALTER card SET STATISTICS 0, ALTER digests SET STATISTICS 0; -- or pg_stats would hold samples
COMMENT ON TABLE secrets IS 'The keys of cards, and the HA1 of passwords. Grant it to nobody.';

CREATE TABLE retired_cards (
    card text COLLATE "C" PRIMARY KEY,
    sqn  bigint NOT NULL
);
COMMENT ON TABLE retired_cards IS 'The last sequence number of each card that was taken from its subscriber, by a digest of its key.';

CREATE TABLE registrations (
    subscriber bigint PRIMARY KEY,
    sqn        bigint NOT NULL,
    server     jsonb,
    sets       jsonb,
    pending    jsonb,
    claim      jsonb
) WITH (fillfactor = 70);
COMMENT ON TABLE registrations IS 'What Cx knows of a subscriber. sqn is the last sequence number that its card was sent.';

CREATE TABLE notices (
    subscriber bigint PRIMARY KEY,
    list       jsonb
);
COMMENT ON TABLE notices IS 'The RTRs and PPRs that are due.';
