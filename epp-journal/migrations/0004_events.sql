-- A statement that starts with {sqlite} or {postgres} is for that database alone. One that holds others indents them.

-- What subscribers are told. A change's event keeps the outcome that it reports, since the change may move on.
CREATE TABLE epp_events (
    id {serial},
    happened_at BIGINT NOT NULL,
    registry TEXT NOT NULL,
    message_id BIGINT REFERENCES epp_messages (id) ON DELETE CASCADE,
    change_id BIGINT REFERENCES epp_changes (id) ON DELETE CASCADE,
    client TEXT,
    state TEXT,
    code BIGINT,
    detail TEXT
);
CREATE INDEX epp_events_by_message ON epp_events (message_id);
CREATE INDEX epp_events_by_change ON epp_events (change_id);

CREATE TABLE epp_subscribers (
    name TEXT PRIMARY KEY,
    seen BIGINT NOT NULL,
    active_at BIGINT NOT NULL,
    failures BIGINT NOT NULL DEFAULT 0,
    failing_since BIGINT,
    retry_at BIGINT,
    error TEXT
);

CREATE VIEW epp_undelivered AS
    SELECT message_id, change_id FROM epp_events WHERE id > (SELECT min(seen) FROM epp_subscribers);

-- Triggers write the events, so that each is in the transaction of what it reports, whichever code wrote that.
-- A change has none if it goes from in flight to the registry's answer, or to not sent: its caller was told.
{sqlite} CREATE TRIGGER epp_change_events AFTER UPDATE OF state ON epp_changes
    WHEN NEW.state <> OLD.state AND (OLD.state <> 'in_flight' OR (NEW.code IS NULL AND NEW.state <> 'not_sent'))
    BEGIN
        INSERT INTO epp_events (happened_at, registry, change_id, client, state, code, detail)
        SELECT NEW.updated_at, NEW.registry, NEW.id, NEW.client, NEW.state, NEW.code, NEW.detail
        WHERE EXISTS (SELECT 1 FROM epp_subscribers);
    END;

{sqlite} CREATE TRIGGER epp_message_events AFTER INSERT ON epp_messages
    BEGIN
        INSERT INTO epp_events (happened_at, registry, message_id)
        SELECT NEW.received_at, NEW.registry, NEW.id WHERE EXISTS (SELECT 1 FROM epp_subscribers);
    END;

-- The lock has events commit in the order of their ids, so that none appears behind a subscriber. It is taken at the
-- commit, after every other lock, and so cannot deadlock.
{postgres} CREATE FUNCTION epp_record_event() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF NOT EXISTS (SELECT 1 FROM epp_subscribers) THEN
            RETURN NULL;
        END IF;
        PERFORM pg_advisory_xact_lock(700, 1);
        IF TG_TABLE_NAME = 'epp_messages' THEN
            INSERT INTO epp_events (happened_at, registry, message_id) VALUES (NEW.received_at, NEW.registry, NEW.id);
        ELSE
            INSERT INTO epp_events (happened_at, registry, change_id, client, state, code, detail)
            VALUES (NEW.updated_at, NEW.registry, NEW.id, NEW.client, NEW.state, NEW.code, NEW.detail);
        END IF;
        RETURN NULL;
    END $$;

{postgres} CREATE CONSTRAINT TRIGGER epp_change_events AFTER UPDATE OF state ON epp_changes
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW
    WHEN (NEW.state <> OLD.state AND (OLD.state <> 'in_flight' OR (NEW.code IS NULL AND NEW.state <> 'not_sent')))
    EXECUTE FUNCTION epp_record_event();

{postgres} CREATE CONSTRAINT TRIGGER epp_message_events AFTER INSERT ON epp_messages
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION epp_record_event();

-- Pending changes pile up where a registry never gives its word, and a page must not have to look through others'.
CREATE INDEX epp_changes_pending_by_client ON epp_changes (client, id) WHERE state = 'pending';
CREATE INDEX epp_changes_pending_by_registry ON epp_changes (registry, id) WHERE state = 'pending';

-- The names that each message mentions, for the messages up to `seen`.
CREATE TABLE epp_mentions (
    name TEXT NOT NULL,
    message_id BIGINT NOT NULL REFERENCES epp_messages (id) ON DELETE CASCADE,
    PRIMARY KEY (name, message_id)
);
CREATE INDEX epp_mentions_by_message ON epp_mentions (message_id);
CREATE TABLE epp_mentions_progress (seen BIGINT NOT NULL);
INSERT INTO epp_mentions_progress (seen) VALUES (0);

-- The size of each allowance that a registry has drawn on. Its span is in seconds.
CREATE TABLE epp_allowances (
    registry TEXT NOT NULL,
    allowance TEXT NOT NULL,
    most BIGINT NOT NULL,
    span BIGINT NOT NULL,
    PRIMARY KEY (registry, allowance)
);
