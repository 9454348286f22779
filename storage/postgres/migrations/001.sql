-- Keys sort by their bytes, whatever the database's locale. An absent text is '', and an
-- absent time, list or structure is NULL. Within jsonb, what is zero is left out.

CREATE TABLE store (
    format          integer PRIMARY KEY,
    last_subscriber bigint NOT NULL DEFAULT 0,
    last_revision   bigint NOT NULL DEFAULT 0,
    copying         bigint NOT NULL DEFAULT 0,
    in_service      boolean NOT NULL DEFAULT false,
    subscribers     bigint NOT NULL DEFAULT 0,
    subscriptions   bigint NOT NULL DEFAULT 0,
    marks           bigint NOT NULL DEFAULT 0
);
INSERT INTO store (format) VALUES (0);
COMMENT ON TABLE store IS 'The format, the counters and the row counts. Every writer locks this row first.';

CREATE TABLE subscribers (
    id                   bigint PRIMARY KEY,
    number               text COLLATE "C" NOT NULL,
    imsi                 text NOT NULL,
    additional_number    text NOT NULL,
    state                smallint NOT NULL,
    scscf_name           text NOT NULL,
    initial_sequence     integer NOT NULL,
    next_bar_end         timestamptz,
    bars                 jsonb,
    alias_sets           jsonb,
    private_identities   jsonb,
    external_identifiers jsonb,
    barred_identities    jsonb,
    context              jsonb,
    call_barring         jsonb,
    ut                   jsonb,
    standard_data        jsonb
);
CREATE INDEX subscribers_by_number ON subscribers (number);
CREATE INDEX subscribers_by_bar_end ON subscribers (next_bar_end, id) WHERE next_bar_end IS NOT NULL;
COMMENT ON TABLE subscribers IS 'call_barring and ut hold password hashes.';

CREATE TABLE identities (
    identity   text COLLATE "C" PRIMARY KEY,
    subscriber bigint NOT NULL,
    alias_set  integer NOT NULL
);
COMMENT ON TABLE identities IS 'Every identity that finds a subscriber. It follows from subscribers.';

CREATE TABLE former_holders (
    identity   text COLLATE "C",
    subscriber bigint,
    PRIMARY KEY (identity, subscriber)
);
COMMENT ON TABLE former_holders IS 'Who has given an identity up, so that its history can be found.';

CREATE TABLE items (
    subscriber         bigint,
    request            bigint NOT NULL,
    alias_set          integer,
    sequence_number    integer NOT NULL,
    service_indication text COLLATE "C",
    service_data       bytea,
    namespaces         jsonb,
    PRIMARY KEY (subscriber, alias_set, service_indication)
) WITH (fillfactor = 90);
COMMENT ON TABLE items IS 'Repository data; read it with convert_from(service_data, ''UTF8''). Subscriber 0 is the network.';

CREATE TABLE groups (
    name      text COLLATE "C" PRIMARY KEY,
    interlock text NOT NULL,
    manager   text NOT NULL,
    note      text NOT NULL
);
COMMENT ON TABLE groups IS 'Closed user groups.';

CREATE TABLE members (
    group_name text COLLATE "C",
    subscriber bigint,
    PRIMARY KEY (group_name, subscriber)
);
COMMENT ON TABLE members IS 'Who is in each group. It follows from subscribers.';

CREATE TABLE peers (
    host                 text COLLATE "C" PRIMARY KEY,
    addresses            jsonb,
    relay                boolean NOT NULL,
    write_odb            boolean NOT NULL,
    pull_references      bigint NOT NULL,
    update_references    bigint NOT NULL,
    subscribe_references bigint NOT NULL,
    pull_items           jsonb,
    update_items         jsonb,
    subscribe_items      jsonb,
    item_aliases         jsonb
);
COMMENT ON TABLE peers IS 'The AS permissions list. Bit N of a *_references column is Data-Reference N.';

CREATE TABLE tokens (
    name    text COLLATE "C" PRIMARY KEY,
    hash    text NOT NULL UNIQUE,
    role    text NOT NULL,
    reason  text NOT NULL,
    author  text NOT NULL,
    created timestamptz
);
COMMENT ON TABLE tokens IS 'Bearer tokens, by the digest of their secret.';

CREATE TABLE subscriptions (
    identity           text COLLATE "C",
    host               text COLLATE "C",
    reference          bigint,
    service_indication text COLLATE "C",
    identity_set       smallint,
    server_name        text COLLATE "C",
    dsai_tag           text COLLATE "C",
    private            text COLLATE "C",
    named              text COLLATE "C",
    realm              text NOT NULL,
    via                text NOT NULL,
    user_name          text NOT NULL,
    renewed            timestamptz,
    expiry             timestamptz,
    identity_type      smallint NOT NULL,
    item_alias         text NOT NULL,
    features           bigint NOT NULL,
    one_time           boolean NOT NULL,
    PRIMARY KEY (identity, host, reference, service_indication, identity_set, server_name, dsai_tag, private, named)
);
COMMENT ON TABLE subscriptions IS 'What each AS wants to be told of.';

CREATE TABLE outbox (
    LIKE subscriptions,
    kind            smallint,
    revision        bigint NOT NULL,
    since           timestamptz,
    sequence_number integer NOT NULL,
    refusal         text NOT NULL,
    PRIMARY KEY (host, identity, reference, service_indication, identity_set, server_name, dsai_tag, private, named, kind)
);
COMMENT ON TABLE outbox IS 'What each AS has yet to confirm. Kind 0 is a change, 1 a deleted item, 2 a deleted identity.';

CREATE TABLE pushes (
    host               text COLLATE "C",
    identity           text COLLATE "C",
    reference          bigint,
    service_indication text COLLATE "C",
    identity_set       smallint,
    server_name        text COLLATE "C",
    dsai_tag           text COLLATE "C",
    private            text COLLATE "C",
    named              text COLLATE "C",
    kind               smallint,
    server             bigint NOT NULL,
    lease_end          timestamptz NOT NULL,
    revision           bigint NOT NULL DEFAULT 0,
    confirmed          boolean NOT NULL DEFAULT false,
    refused            boolean NOT NULL DEFAULT false,
    answered           timestamptz,
    detail             text NOT NULL DEFAULT '',
    PRIMARY KEY (host, identity, reference, service_indication, identity_set, server_name, dsai_tag, private, named, kind)
);
CREATE INDEX pushes_by_lease_end ON pushes (lease_end);
COMMENT ON TABLE pushes IS 'Which server is sending a mark of the outbox, and what came of the last attempt. Kept for a minute.';

CREATE TABLE history (
    revision   bigint PRIMARY KEY,
    time       timestamptz,
    subscriber bigint NOT NULL,
    job        bigint NOT NULL,
    subject    text NOT NULL,
    author     text NOT NULL,
    door       text NOT NULL,
    action     text NOT NULL,
    reason     text NOT NULL,
    note       text NOT NULL,
    before     jsonb,
    after      jsonb,
    items      jsonb,
    settings   jsonb,
    gsmscfs    jsonb
);
CREATE INDEX history_by_subscriber ON history (subscriber, revision);
COMMENT ON TABLE history IS 'Every change, numbered in the order of the commits.';

CREATE TABLE servers (
    id          bigint PRIMARY KEY,
    name        text COLLATE "C" NOT NULL,
    origin_host text NOT NULL,
    started     timestamptz,
    links       jsonb,
    seen        timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE servers IS 'The servers and their Diameter links. Each renews its row every second.';
