-- What a change could be charged for: '' if nothing, and NULL if that has yet to be worked out.
ALTER TABLE epp_changes ADD COLUMN charge TEXT;
CREATE UNIQUE INDEX epp_changes_holds ON epp_changes (charge) WHERE charge <> '' AND state IN ('in_flight', 'unknown');

-- When the registry's later word on the change was recorded. Its state is then final.
ALTER TABLE epp_changes ADD COLUMN decided_at BIGINT;
CREATE INDEX epp_changes_pending ON epp_changes (id) WHERE state = 'pending';

CREATE INDEX epp_changes_by_registry ON epp_changes (registry, id);

-- One row, which is written to see whether writes work.
CREATE TABLE epp_health (
    id BIGINT PRIMARY KEY,
    checked_at BIGINT NOT NULL
);
