-- Runs on SQLite and PostgreSQL. {serial} stands for a primary key that counts up and is never reused.
-- Times are microseconds since 1970. A released migration is never edited: add another.

CREATE TABLE epp_changes (
    id {serial},
    request TEXT NOT NULL UNIQUE,
    sent_at BIGINT NOT NULL,
    registry TEXT NOT NULL,
    account TEXT NOT NULL,
    client TEXT,
    reference TEXT,
    claim TEXT,
    owner TEXT NOT NULL,
    unresolved TEXT NOT NULL,
    state TEXT NOT NULL,
    updated_at BIGINT NOT NULL,
    code BIGINT,
    detail TEXT,
    server_transaction_id TEXT,
    reply TEXT
);
CREATE INDEX epp_changes_by_time ON epp_changes (sent_at);
CREATE INDEX epp_changes_by_client ON epp_changes (client, id);
CREATE INDEX epp_changes_by_reference ON epp_changes (reference);
CREATE INDEX epp_changes_by_claim ON epp_changes (claim) WHERE claim IS NOT NULL;
CREATE INDEX epp_changes_open ON epp_changes (id) WHERE state IN ('in_flight', 'unknown');

CREATE TABLE epp_change_names (
    request TEXT NOT NULL REFERENCES epp_changes (request) ON DELETE CASCADE,
    name TEXT NOT NULL,
    PRIMARY KEY (request, name)
);
CREATE INDEX epp_change_names_by_name ON epp_change_names (name);

CREATE TABLE epp_messages (
    id {serial},
    registry TEXT NOT NULL,
    account TEXT NOT NULL,
    message_id TEXT NOT NULL,
    digest TEXT NOT NULL,
    received_at BIGINT NOT NULL,
    acknowledged_at BIGINT,
    reply TEXT NOT NULL,
    frame TEXT NOT NULL,
    UNIQUE (registry, account, message_id, digest)
);
CREATE INDEX epp_messages_by_registry ON epp_messages (registry, id);

CREATE TABLE epp_readers (
    reader TEXT NOT NULL,
    registry TEXT NOT NULL,
    seen BIGINT NOT NULL,
    PRIMARY KEY (reader, registry)
);

CREATE TABLE epp_quota_uses (
    allowance TEXT NOT NULL,
    request TEXT NOT NULL,
    used_at BIGINT NOT NULL
);
CREATE INDEX epp_quota_uses_by_allowance ON epp_quota_uses (allowance, used_at);

CREATE TABLE epp_idempotency_keys (
    digest TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    claim TEXT NOT NULL UNIQUE,
    owner TEXT,
    claimed_at BIGINT NOT NULL,
    result TEXT
);
