-- What a change could be charged for: '' if nothing, and NULL if that has yet to be worked out.
ALTER TABLE epp_changes ADD COLUMN charge TEXT;
CREATE UNIQUE INDEX epp_changes_holds ON epp_changes (charge) WHERE charge <> '' AND state IN ('in_flight', 'unknown');

-- When the registry's later word on the change was recorded. Its state is then final.
ALTER TABLE epp_changes ADD COLUMN decided_at BIGINT;
CREATE INDEX epp_changes_pending ON epp_changes (id) WHERE state = 'pending';

CREATE INDEX epp_changes_by_registry ON epp_changes (registry, id);
CREATE INDEX epp_changes_by_client_and_registry ON epp_changes (client, registry, id);
DROP INDEX epp_changes_by_time;
CREATE INDEX epp_changes_by_time ON epp_changes (sent_at, id);
DROP INDEX epp_changes_by_reference;
CREATE INDEX epp_changes_by_reference ON epp_changes (reference, id) WHERE reference IS NOT NULL;

-- One row, which is written to see whether writes work.
CREATE TABLE epp_health (
    id BIGINT PRIMARY KEY,
    checked_at BIGINT NOT NULL
);
