-- Fields that a registry no longer holds, which a bridge keeps for its clients.

CREATE TABLE epp_bridge_fields (
    owner TEXT NOT NULL,
    object TEXT NOT NULL,
    field TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (owner, object, field)
);
