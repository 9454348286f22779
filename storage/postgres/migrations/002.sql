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
