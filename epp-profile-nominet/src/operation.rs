//! Nominet's own operations, for the command line and the HTTP API.

use epp_core::operation::Kind::{Choice, Domain, File, Text};
use epp_core::operation::{Arg, Call, Operation};
use epp_core::quota::Usage;
use epp_core::text::unknown_choice;
use epp_core::{ContactId, Edit, Error, Reply, Response, Result, contact};
use serde_json::{Value, json};

use crate::{
    DomainList, Finding, Fork, HandshakeResult, Lock, LockTarget, LockType, Nominet, PortfolioEntry, Released,
    Reseller, ResellerList, TagList, Unrenewed, Walk, bridge, portfolio,
};

const TAG: Arg = Arg::positional("tag", Text, "the gaining tag");
const CONTACT: Arg = Arg::positional("id", Text, "the contact's id");
const REFERENCE: Arg = Arg::positional("reference", Text, "the reseller's reference");
const ANSWERS: &[&str] = &["accept", "reject"];
const OBJECTS: &[&str] = &["domain", "contact"];
const LOCK: &[Arg] = &[
    Arg::positional("object", Choice(OBJECTS), "what the lock is on"),
    Arg::positional("name", Text, "the domain, or the contact's id"),
    Arg::positional("type", Choice(LockType::WORDS), "the kind of lock"),
];

const LOG_EXAMPLE: &str = r#"{"log": "v1 2027-01-04T09:30:00Z uk#1 C: <epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command><poll op='req'/></command></epp>"}"#;

const EXPORT_EXAMPLE: &str = r#"{"export": "name,auto_bill,auto_period\nexample.co.uk,30,2\n"}"#;

pub(crate) const OPERATIONS: &[Operation] = &[
    Operation::change("release", "Release a domain to another tag", |call| Box::pin(release(call)))
        .with_result::<Reply<Released>>()
        .with_args(&[Arg::positional("name", Domain, "the domain"), TAG])
        .with_example("example.co.uk OTHER-TAG"),
    Operation::change("release-registrant", "Release a contact and all its domains", |call| {
        Box::pin(release_registrant(call))
    })
    .with_result::<Reply<Released>>()
    .with_args(&[CONTACT, TAG])
    .with_example("ALICE1 OTHER-TAG"),
    Operation::change("handshake", "Accept or reject domains released to this tag", |call| Box::pin(handshake(call)))
        .with_result::<Reply<HandshakeResult>>()
        .with_args(&[
            Arg::positional("answer", Choice(ANSWERS), "the answer"),
            Arg::positional("case_id", Text, "the case, from the poll message"),
            Arg::keyword("registrant", Text, "an existing contact to put accepted domains on"),
        ])
        .with_example("accept 3560"),
    Operation::change("unrenew", "Undo renewals that are not yet invoiced", |call| Box::pin(unrenew(call)))
        .with_result::<Reply<Unrenewed>>()
        .with_args(&[Arg::positional("names", Domain, "the domains").repeated()])
        .with_example("example.co.uk"),
    Operation::change("fork", "Copy a contact, and move domains onto the copy", |call| Box::pin(fork(call)))
        .with_result::<Reply<Option<contact::Created>>>()
        .with_args(&[
            Arg::keyword("from", Text, "the contact to copy; the domains' by default"),
            Arg::keyword("to", Text, "the copy's id; Nominet's choice by default"),
            Arg::keyword("domains", Domain, "a domain to move").word("domain").repeated(),
        ])
        .with_example("from ALICE1 to ALICE2 domain example.co.uk"),
    Operation::change("change-contact-id", "Give a contact another id", |call| Box::pin(change_contact_id(call)))
        .with_result::<Response>()
        .with_args(&[CONTACT, Arg::positional("new_id", Text, "its new id")])
        .with_example("ALICE1 ALICE2"),
    Operation::change("lock", "Apply a lock", |call| Box::pin(lock(call, true)))
        .with_result::<Response>()
        .with_args(LOCK)
        .with_example("domain example.co.uk investigation"),
    Operation::change("unlock", "Lift a lock", |call| Box::pin(lock(call, false)))
        .with_result::<Response>()
        .with_args(LOCK)
        .with_example("domain example.co.uk investigation"),
    Operation::change("validate-contact", "Say that a contact's data is validated", |call| Box::pin(validate(call)))
        .with_result::<Response>()
        .with_args(&[CONTACT])
        .with_example("ALICE1"),
    Operation::query("list-domains", "List the domains that expire, or were created, in a month", |call| {
        Box::pin(list(call))
    })
    .with_result::<Reply<DomainList>>()
    .with_args(&[
        Arg::positional("month", Text, "the month: YYYY-MM"),
        Arg::positional("by", Choice(&["expiry", "month"]), "expiry (the default), or month of creation").optional(),
    ])
    .with_example("2027-02"),
    Operation::query("list-tags", "List the tags that take transfers", |call| Box::pin(list_tags(call)))
        .with_result::<Reply<TagList>>(),
    Operation::query("abuse-limit", "Read the abuse counter, and the count of failed creates", |call| {
        Box::pin(abuse_limit(call))
    })
    .with_result::<AbuseLimit>(),
    Operation::change("create reseller", "Create a reseller", |call| Box::pin(create_reseller(call)))
        .with_result::<Response>()
        .with_args(&[
            REFERENCE,
            Arg::keyword("trading_name", Text, "its trading name").word("name").required(),
            Arg::keyword("url", Text, "its web site").required(),
            Arg::keyword("email", Text, "its email address"),
            Arg::keyword("voice", Text, "its phone number"),
        ])
        .with_example("SHOP1 name 'Example Shop' url https://shop.example email shop@example.com"),
    Operation::change("update reseller", "Change a reseller", |call| Box::pin(update_reseller(call)))
        .with_result::<Response>()
        .with_args(&[
            REFERENCE,
            Arg::keyword("trading_name", Text, "its trading name").word("chg name"),
            Arg::keyword("url", Text, "its web site").word("chg url"),
            Arg::keyword("email", Text, "its email address; empty to clear").word("chg email"),
            Arg::keyword("voice", Text, "its phone number; empty to clear").word("chg voice"),
        ])
        .with_example("SHOP1 chg url https://new.example"),
    Operation::query("info reseller", "Show a reseller", |call| Box::pin(info_reseller(call)))
        .with_result::<Reply<Reseller>>()
        .with_args(&[REFERENCE])
        .with_example("SHOP1"),
    Operation::change("delete reseller", "Delete a reseller", |call| Box::pin(delete_reseller(call)))
        .with_result::<Response>()
        .with_args(&[REFERENCE])
        .with_example("SHOP1"),
    Operation::query("list-resellers", "List the tag's resellers", |call| Box::pin(list_resellers(call)))
        .with_result::<Reply<ResellerList>>(),
    Operation::listing("export", "Export every domain on the tag", portfolio::COLUMNS, |call| {
        Box::pin(walk(call, |it| vec![json!(it.row())]))
    })
    .with_result::<portfolio::Row>()
    .with_example("--output portfolio.csv"),
    Operation::listing(
        "migration-report",
        "Say what each domain relies on that the standard platform lacks",
        Finding::COLUMNS,
        |call| Box::pin(walk(call, |entry| entry.findings().iter().map(|finding| json!(finding)).collect())),
    )
    .with_result::<Finding>(),
    Operation::listing(
        "migration-report commands",
        "Say which of the commands that were sent the bridge will pass, translate or refuse",
        bridge::COMMAND_COLUMNS,
        |call| Box::pin(bridge::commands(call)),
    )
    .with_result::<bridge::CommandRow>()
    .with_json_example(LOG_EXAMPLE)
    .with_args(&[Arg::positional("log", File, "a wire log; by default the journal, which has no queries").optional()])
    .with_example("wire.log"),
    Operation::listing(
        "migration-report renewals",
        "List the auto-bill and next-bill renewals, imported or let through, that Nominet will not make",
        Finding::COLUMNS,
        |call| Box::pin(bridge::renewals(call)),
    )
    .with_result::<bridge::RenewalRow>(),
    Operation::listing(
        "renewal-plan",
        "Make a plan file for `apply` from an export's auto-bill and next-bill",
        crate::portfolio::renewal_plan::COLUMNS,
        |call| Box::pin(async { crate::portfolio::renewal_plan::renewal_plan(call) }),
    )
    .with_result::<portfolio::renewal_plan::Wish>()
    .with_json_example(EXPORT_EXAMPLE)
    .with_args(&[Arg::positional("export", File, "what `export` wrote, as JSON Lines or CSV")])
    .with_example("portfolio.jsonl"),
    Operation::change("import-fields", "Load an export into the journal, for the bridge to give back", |call| {
        Box::pin(bridge::import(call))
    })
    .with_result::<bridge::Imported>()
    .with_json_example(EXPORT_EXAMPLE)
    .with_args(&[Arg::positional("export", File, "what `export` wrote, as JSON Lines or CSV")])
    .with_example("portfolio.jsonl"),
];

async fn release(mut call: Call<'_>) -> Result<()> {
    let (name, tag): (String, String) = (call.arg("name")?, call.arg("tag")?);
    call.emit(call.profile::<Nominet>()?.release_domain(name, tag).await?)
}

async fn release_registrant(mut call: Call<'_>) -> Result<()> {
    let (id, tag): (ContactId, String) = (call.arg("id")?, call.arg("tag")?);
    call.emit(call.profile::<Nominet>()?.release_registrant(id, tag).await?)
}

async fn handshake(mut call: Call<'_>) -> Result<()> {
    let (nominet, case_id, registrant) =
        (call.profile::<Nominet>()?, call.arg::<String>("case_id")?, call.arg::<Option<ContactId>>("registrant")?);
    match call.arg::<String>("answer")?.as_str() {
        "accept" => call.emit(nominet.accept_handshake(&case_id, registrant.as_ref()).await?),
        "reject" if registrant.is_none() => call.emit(nominet.reject_handshake(&case_id).await?),
        "reject" => Err(Error::invalid("`registrant` goes only with `accept`")),
        other => Err(Error::invalid(unknown_choice("answer", other, ANSWERS))),
    }
}

async fn unrenew(mut call: Call<'_>) -> Result<()> {
    let names: Vec<String> = call.arg("names")?;
    call.emit(call.profile::<Nominet>()?.unrenew(names).await?)
}

async fn fork(mut call: Call<'_>) -> Result<()> {
    let fork = Fork { from: call.arg("from")?, to: call.arg("to")?, domains: call.arg_or_default("domains")? };
    call.emit(call.profile::<Nominet>()?.fork(fork).await?)
}

async fn change_contact_id(mut call: Call<'_>) -> Result<()> {
    let (old, new): (ContactId, ContactId) = (call.arg("id")?, call.arg("new_id")?);
    call.emit(call.profile::<Nominet>()?.change_contact_id(&old, &new).await?)
}

async fn lock(mut call: Call<'_>, applies: bool) -> Result<()> {
    let target = match call.arg::<String>("object")?.as_str() {
        "domain" => LockTarget::Domain(call.arg("name")?),
        "contact" => LockTarget::Contact(call.arg("name")?),
        other => return Err(Error::invalid(unknown_choice("object", other, OBJECTS))),
    };
    let (nominet, lock) = (call.profile::<Nominet>()?, Lock::new(target, call.arg("type")?));
    call.emit(if applies { nominet.lock(lock).await? } else { nominet.unlock(lock).await? })
}

async fn validate(mut call: Call<'_>) -> Result<()> {
    let id: ContactId = call.arg("id")?;
    call.emit(call.profile::<Nominet>()?.validate_contact(&id).await?)
}

async fn list(mut call: Call<'_>) -> Result<()> {
    let (month, by) = (call.arg("month")?, call.arg_or_default("by")?);
    call.emit(call.profile::<Nominet>()?.list_domains(month, by).await?)
}

async fn list_tags(mut call: Call<'_>) -> Result<()> {
    call.emit(call.profile::<Nominet>()?.list_tags().await?)
}

/// What is left of Nominet's allowances.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetAbuseLimit")]
struct AbuseLimit {
    /// Null if the registry sends no counter.
    abuse_limit: Option<u64>,
    /// Null with no `create_limit`.
    creates_of_existing_names: Option<Usage>,
}

async fn abuse_limit(mut call: Call<'_>) -> Result<()> {
    let nominet = call.profile::<Nominet>()?;
    let (checks, creates) = (nominet.refresh_abuse_limit().await?, nominet.create_usage().await?);
    call.emit(AbuseLimit { abuse_limit: checks, creates_of_existing_names: creates })
}

async fn create_reseller(mut call: Call<'_>) -> Result<()> {
    let (reference, trading_name, url) = (call.arg("reference")?, call.arg("trading_name")?, call.arg("url")?);
    let reseller = Reseller { reference, trading_name, url, email: call.arg("email")?, voice: call.arg("voice")? };
    call.emit(call.profile::<Nominet>()?.create_reseller(&reseller).await?)
}

/// Nominet replaces a reseller as a whole, so what is not given is read first.
async fn update_reseller(mut call: Call<'_>) -> Result<()> {
    fn apply<T>(edit: Edit<T>, current: Option<T>) -> Option<T> {
        match edit {
            Edit::Keep => current,
            Edit::Set(new) => Some(new),
            Edit::Clear => None,
        }
    }
    let (nominet, reference) = (call.profile::<Nominet>()?, call.arg::<String>("reference")?);
    let (trading_name, url): (Option<String>, Option<String>) = (call.arg("trading_name")?, call.arg("url")?);
    let (email, voice) = (call.arg_or_default("email")?, call.arg_or_default("voice")?);
    let current = nominet.info_reseller(&reference).await?.data;
    let reseller = Reseller {
        reference,
        trading_name: trading_name.unwrap_or(current.trading_name),
        url: url.unwrap_or(current.url),
        email: apply(email, current.email),
        voice: apply(voice, current.voice),
    };
    call.emit(nominet.replace_reseller(&reseller).await?)
}

async fn info_reseller(mut call: Call<'_>) -> Result<()> {
    let reference: String = call.arg("reference")?;
    call.emit(call.profile::<Nominet>()?.info_reseller(&reference).await?)
}

async fn delete_reseller(mut call: Call<'_>) -> Result<()> {
    let reference: String = call.arg("reference")?;
    call.emit(call.profile::<Nominet>()?.delete_reseller(&reference).await?)
}

async fn list_resellers(mut call: Call<'_>) -> Result<()> {
    call.emit(call.profile::<Nominet>()?.list_resellers().await?)
}

async fn walk(mut call: Call<'_>, rows: fn(&PortfolioEntry) -> Vec<Value>) -> Result<()> {
    let nominet = call.profile::<Nominet>()?;
    let visit = move |step: Walk<'_>| {
        match step {
            Walk::Listed { done, total } => call.progress(done, total, "months listed"),
            Walk::Read { done, total } => call.progress(done, total, "domains read"),
            Walk::Entry(entry) => rows(entry).into_iter().try_for_each(|row| call.emit(row))?,
        }
        Ok(())
    };
    nominet.walk_portfolio(visit).await
}
