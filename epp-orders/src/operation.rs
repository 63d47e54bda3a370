//! The orders as operations, which gives each its words on the command line and its HTTP route.

use epp_core::domain::NameServer;
use epp_core::ext::secdns::{Dnssec, Ds, Key};
use epp_core::holder::Holder;
use epp_core::operation::Kind::{Boolean, Domain, File, Integer, Json, Secret, Text};
use epp_core::operation::{Arg, Call, Operation};
use epp_core::{DomainName, Error, Result};
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::portfolio::{self, Apply, PlanFile, cell};
use crate::{Ensure, Outcome, Register, Requirements, TransferIn};

const NAME: Arg = Arg::positional("name", Domain, "the domain");
const HOLDER: Arg = Arg::keyword("holder", Json, "whom it is for: a holder file, whose fields `requirements` lists")
    .with_shape::<Holder>();
const SERVERS: Arg =
    Arg::keyword("name_servers", Text, "a name server: HOST, or HOST=IP,IP for one under the name itself")
        .word("ns")
        .repeated();
const DS: Arg = Arg::keyword("ds", Text, "a DS record: \"KEYTAG ALGORITHM TYPE DIGEST\"").with_shape::<Ds>().repeated();
const KEYS: Arg = Arg::keyword("keys", Text, "a key, which suits every registry: \"FLAGS PROTOCOL ALGORITHM KEY\"")
    .with_shape::<Key>()
    .word("dnskey")
    .repeated();
const PRICE: Arg = Arg::keyword("price", Text, "the most to pay, which a premium name needs: USD100.00");
const PLAN: Arg = Arg::positional("file", File, "the plan file: CSV with a row for each name");

const REGISTER_EXAMPLE: &str = r#"{
    "name": "example.org",
    "holder": {
        "kind": "person", "name": "Alice Smith", "street": ["1 High St"], "city": "Oxford", "postcode": "OX1 1AA",
        "country": "GB", "email": "alice@example.com", "voice": "+44.1865332211"
    },
    "name_servers": ["ns1.example.net", "ns2.example.net"]
}"#;
const PLAN_EXAMPLE: &str = r#"{"file": "name,locked\nexample.com,yes\n"}"#;

const OPERATIONS: &[Operation] = &[
    Operation::change("register", "Register a name, with its contacts and hosts; safe to run again", |call| {
        Box::pin(register(call))
    })
    .with_result::<Outcome>()
    .with_args(&[
        NAME,
        HOLDER,
        Arg::keyword("period", Text, "years (2 or 2y) or months (24m)"),
        SERVERS,
        DS,
        KEYS,
        PRICE,
    ])
    .with_example("example.com holder holder.json ns ns1.example.net ns ns2.example.net")
    .with_json_example(REGISTER_EXAMPLE),
    Operation::change("transfer-in", "Bring a name from another registrar, and set it up; safe to run again", |call| {
        Box::pin(transfer_in(call))
    })
    .with_result::<Outcome>()
    .with_args(&[NAME, Arg::positional("auth_code", Secret, "its auth code"), HOLDER, SERVERS, DS, KEYS, PRICE])
    .with_example("example.com 'the-auth-code' holder holder.json")
    .with_json_example(r#"{"name": "example.com", "auth_code": "the-auth-code"}"#),
    Operation::change("ensure", "Make a name what is asked, and send nothing if it is; `none` clears a list", |call| {
        Box::pin(ensure(call))
    })
    .with_result::<Outcome>()
    .with_args(&[
        NAME,
        SERVERS,
        DS,
        KEYS,
        Arg::keyword("locked", Boolean, "whether it is locked against transfers"),
        HOLDER,
        Arg::keyword("new_holder", Boolean, "let that be someone else in law than the present holder"),
        Arg::keyword("until", Text, "renew just enough to reach this date: YYYY-MM-DD"),
        Arg::keyword("renew_before", Integer, "renew only this many days before expiry"),
        Arg::keyword("renew_for", Text, "the period of each such renewal"),
        PRICE,
    ])
    .with_example("example.com ns ns1.example.net ns ns2.example.net locked yes until 2030-01-01"),
    Operation::query("requirements", "Show what an order needs in a zone", |call| Box::pin(requirements(call)))
        .with_result::<Requirements>()
        .with_args(&[Arg::positional("name", Text, "a domain, or a zone")])
        .with_example("co.uk")
        .across_registries(),
    Operation::listing(
        "export names",
        "Show names as the rows of a plan file; `export --from FILE` reads a list",
        portfolio::EXPORT_COLUMNS,
        |call| Box::pin(export(call)),
    )
    .with_result::<portfolio::ExportLine>()
    .with_args(&[Arg::positional("names", Domain, "the domains").repeated()])
    .with_example("example.com example.co.uk")
    .across_registries(),
    Operation::query("plan", "Show what a plan file would change, and what that would cost", |call| {
        Box::pin(plan(call))
    })
    .with_result::<portfolio::Line>()
    .with_args(&[PLAN])
    .with_example("names.csv")
    .with_json_example(PLAN_EXAMPLE)
    .across_registries(),
    Operation::change("apply", "Carry out a plan file; safe to run again", |call| Box::pin(apply(call)))
        .with_result::<portfolio::Line>()
        .with_args(&[PLAN, Arg::keyword("max_cost", Text, "the most to spend in all: USD500.00")])
        .with_example("names.csv")
        .with_json_example(PLAN_EXAMPLE)
        .across_registries(),
];

epp_core::register_operations!(OPERATIONS);

/// A list that replaces the present one. Clients write a list that they have not set as an empty one, so only the word
/// `none` clears it.
fn list<T: DeserializeOwned>(call: &Call<'_>, name: &str) -> Result<Option<Vec<T>>> {
    let is_none = |value: &Value| value.as_str().is_some_and(cell::is_none);
    match call.arg::<Value>(name)? {
        Value::Array(items) if items.is_empty() => Ok(None),
        Value::Array(items) if items.len() == 1 && items.iter().all(is_none) => Ok(Some(Vec::new())),
        word if is_none(&word) => Ok(Some(Vec::new())),
        _ => call.arg(name),
    }
}

fn dnssec(call: &Call<'_>) -> Result<Option<Dnssec>> {
    let (ds, keys) = (list(call, "ds")?, list(call, "keys")?);
    let mut data = (ds.is_some() || keys.is_some()).then(Dnssec::default);
    if let Some(data) = &mut data {
        (data.ds, data.keys) = (ds.unwrap_or_default(), keys.unwrap_or_default());
    }
    Ok(data)
}

async fn register(mut call: Call<'_>) -> Result<()> {
    let order = Register {
        name: call.arg("name")?,
        holder: call.arg("holder")?,
        period: call.arg("period")?,
        name_servers: list(&call, "name_servers")?.unwrap_or_default(),
        dnssec: dnssec(&call)?.unwrap_or_default(),
        price: call.arg("price")?,
    };
    call.emit(crate::register(call.registry(), &order).await?)
}

async fn transfer_in(mut call: Call<'_>) -> Result<()> {
    let name_servers: Option<Vec<NameServer>> = list(&call, "name_servers")?;
    if name_servers.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid("a transfer does not take a name out of the DNS: use `ensure` once it has arrived"));
    }
    let order = TransferIn {
        name: call.arg("name")?,
        auth_code: call.arg("auth_code")?,
        holder: call.arg("holder")?,
        name_servers: name_servers.unwrap_or_default(),
        dnssec: dnssec(&call)?,
        price: call.arg("price")?,
    };
    call.emit(crate::transfer_in(call.registry(), &order).await?)
}

async fn ensure(mut call: Call<'_>) -> Result<()> {
    let wish = Ensure {
        name: call.arg("name")?,
        name_servers: list(&call, "name_servers")?,
        dnssec: dnssec(&call)?,
        locked: call.arg("locked")?,
        holder: call.arg("holder")?,
        new_holder: call.arg_or_default("new_holder")?,
        until: call
            .arg::<Option<String>>("until")?
            .as_deref()
            .map(cell::date)
            .transpose()
            .map_err(|it| it.context("until"))?,
        renew_before: call.arg("renew_before")?,
        renew_for: call.arg("renew_for")?,
        price: call.arg("price")?,
    };
    call.emit(crate::ensure(call.registry(), &wish).await?)
}

async fn requirements(mut call: Call<'_>) -> Result<()> {
    // A name below it is in the same zone, whether it is a domain or a zone itself.
    let given: String = call.arg("name")?;
    let below = format!("example.{}", given.trim().trim_start_matches('.')).parse::<DomainName>();
    let name = below.map_err(|_| Error::invalid(format!("{given:?} is not a domain or a zone")))?;
    call.emit(crate::requirements(&**call.registries()?.route(&name)?, &name).await?)
}

async fn export(mut call: Call<'_>) -> Result<()> {
    let mut rows = portfolio::export(call.registries()?, call.arg::<Vec<DomainName>>("names")?);
    while let Some((name, row)) = rows.next().await {
        call.emit(row.unwrap_or_else(|error| json!({ "name": name, "error": json!(error)["error"] })))?;
    }
    Ok(())
}

async fn plan(mut call: Call<'_>) -> Result<()> {
    let file = PlanFile::parse(call.arg::<String>("file")?)?;
    let mut lines = portfolio::plan(call.registries()?, file.rows());
    while let Some(line) = lines.next().await {
        call.emit(with_ignored(&file, line))?;
    }
    Ok(())
}

async fn apply(mut call: Call<'_>) -> Result<()> {
    let file = PlanFile::parse(call.arg::<String>("file")?)?;
    let apply = call.arg::<Option<_>>("max_cost")?.into_iter().fold(Apply::new(), Apply::max_cost);
    let mut lines = Vec::new();
    apply.run(call.registries()?, file.rows(), |line| lines.push(line)).await;
    let unknown = lines.iter().find(|line| line.is_unknown()).and_then(|line| line.result.as_ref().err().cloned());
    lines.into_iter().try_for_each(|line| call.emit(with_ignored(&file, line)))?;
    unknown.map_or(Ok(()), Err)
}

/// A misspelt heading must not pass for a row that needed nothing.
fn with_ignored(file: &PlanFile, mut line: portfolio::Line) -> portfolio::Line {
    if let (Ok(outcome), columns @ [_, ..]) = (&mut line.result, file.ignored_columns()) {
        let message = format!("these columns mean nothing here, and are left out: {}", columns.join(", "));
        outcome.warn([epp_core::Warning::new("ignored_column", message)]);
    }
    line
}
