/// Something that a registry may or may not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// It keeps contacts. One that does not is "thin".
    Contacts,
    /// A domain has admin, tech and billing contacts beside its registrant.
    ContactRoles,
    /// Contacts can be transferred.
    ContactTransfer,
    /// Name servers are host objects. Without this they are attributes of the domain.
    HostObjects,
    /// The gaining registrar requests a transfer, with an auth code.
    PullTransfer,
    /// A transfer can be requested with no renewal. Not by default.
    TransferWithoutRenewal,
    /// A deleted domain can be restored by RFC 3915.
    Redemption,
    /// A domain can be renewed by a command. Without this, the registry renews it until it is deleted.
    Renewal,
    /// A registrar can set statuses, and so lock a domain.
    ClientStatuses,
    /// Contact ids can be checked.
    ContactCheck,
    /// The registrar chooses a new contact's id. Without this the registry does, and the reply gives it.
    OwnContactIds,
    /// One contact can have several roles. Without this a contact is made for one role, which is its type.
    SharedContacts,
    /// The losing registrar approves or rejects a transfer.
    TransferApproval,
    /// The gaining registrar can cancel a transfer.
    TransferCancel,
    /// A transfer can be queried.
    TransferQuery,
    /// A transfer waits for the losing registrar. Without this it is usually done at once.
    PendingTransfers,
    /// A restore may need a report. Without this the request is all.
    RestoreReports,
    /// DNSSEC by DS records.
    DsData,
    /// DNSSEC by keys.
    KeyData,
    /// A deletion can be set for a later day, and called off until then. Not by default.
    ScheduledDeletion,
    /// A renewal moves the expiry. Without this it only sets the length of the periods to come.
    RenewalAddsTime,
}

impl Feature {
    /// The rule of a profile file that decides it.
    pub(crate) fn rule(self) -> &'static str {
        self.facts().0
    }

    /// What callers are told where it is lacking, unless the profile has advice of its own.
    pub(crate) fn advice(self) -> &'static str {
        self.facts().1
    }

    fn facts(self) -> (&'static str, &'static str) {
        match self {
            Self::Contacts => ("thin", "this registry is thin: it keeps no contacts, so leave them out"),
            Self::ContactRoles => {
                ("contact_roles", "this registry has no admin, tech or billing contacts: give only a registrant")
            }
            Self::ContactTransfer => ("contact_transfer", "contacts are not transferred here: create a new one"),
            Self::HostObjects => (
                "name_servers",
                "this registry has no host objects: give the domain its name servers, with any addresses",
            ),
            Self::PullTransfer => ("pull_transfer", "a transfer cannot be requested here: ask the losing registrar"),
            Self::TransferWithoutRenewal => (
                "transfer_without_renewal",
                "a transfer here always renews the name: give a period, or none for the registry's own",
            ),
            Self::Redemption => ("redemption", "this registry does not offer restores (RFC 3915): try a renewal"),
            Self::Renewal => {
                ("renewal", "there is no renew command here: the registry renews a name until you delete it")
            }
            Self::ClientStatuses => (
                "client_statuses",
                "a registrar cannot set statuses here, so there is no lock or hold: keep the auth code secret instead",
            ),
            Self::ContactCheck => {
                ("contact_check", "contact ids cannot be checked here: read the contact, or create one")
            }
            Self::OwnContactIds => ("contact_ids", "this registry chooses a contact's id: use the one in the reply"),
            Self::SharedContacts => ("shared_contacts", "a contact has one role here: create one for each"),
            Self::TransferApproval => {
                ("transfer_approval", "a transfer is not approved or rejected here: the auth code decides it")
            }
            Self::TransferCancel => (
                "transfer_cancel",
                "a transfer cannot be cancelled here: the other registrar can transfer the name back",
            ),
            Self::TransferQuery => {
                ("transfer_query", "a transfer cannot be queried here: read the domain to see who has it")
            }
            Self::PendingTransfers => ("pending_transfers", "a transfer here is done at once"),
            Self::RestoreReports => ("restore_reports", "a restore here takes no report: leave it out"),
            Self::ScheduledDeletion => (
                "scheduled_deletion",
                "a deletion cannot be scheduled here: use `delete domain` on the day, and `restore` to undo that",
            ),
            Self::RenewalAddsTime => ("renewal_adds_time", "a renewal here sets the billing period, and adds no time"),
            Self::DsData => {
                ("dnssec", "this registry takes DNSSEC keys, and makes the DS records itself: give the DNSKEY record")
            }
            Self::KeyData => ("dnssec", "this registry takes DS records, not keys: give the key's DS record"),
        }
    }
}
