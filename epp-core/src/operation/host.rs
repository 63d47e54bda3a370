//! The standard operations on hosts. A host's name does not say which registry it is at, so none is routed by it.

use std::net::IpAddr;

use super::Kind::Text;
use super::check::Checked;
use super::domain::STATUS;
use super::{Arg, Call, Operation};
use crate::host::{self, Changes};
use crate::{Reply, Response, Result, Verb, ns};

const NAME: Arg = Arg::positional("name", Text, "the host");
const ADDRESS: &str = "an IPv4 or IPv6 address";

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::query("check host", "Say which host names are available", |call| Box::pin(check(call)))
        .with_result::<Checked>()
        .with_args(&[Arg::positional("names", Text, "the hosts").repeated()])
        .with_extensions_of(Verb::Check, ns::HOST)
        .with_example("ns1.example.net"),
    Operation::query("info host", "Show a host", |call| Box::pin(info(call)))
        .with_result::<Reply<host::Host>>()
        .with_args(&[NAME])
        .with_extensions_of(Verb::Info, ns::HOST)
        .with_example("ns1.example.net"),
    Operation::change("create host", "Create a host", |call| Box::pin(create(call)))
        .with_result::<Reply<host::Created>>()
        .with_args(&[NAME, Arg::positional("addresses", Text, ADDRESS).optional().repeated()])
        .with_extensions_of(Verb::Create, ns::HOST)
        .with_example("ns1.example.co.uk 192.0.2.1 2001:db8::1"),
    Operation::change("update host", "Change a host", |call| Box::pin(update(call)))
        .with_result::<Response>()
        .with_args(&[
            NAME,
            Arg::keyword("add_addresses", Text, ADDRESS).word("add addr").repeated(),
            Arg::keyword("add_statuses", Text, STATUS).word("add status").repeated(),
            Arg::keyword("remove_addresses", Text, ADDRESS).word("rem addr").repeated(),
            Arg::keyword("remove_statuses", Text, "a status").word("rem status").repeated(),
            Arg::keyword("new_name", Text, "its new name").word("chg name"),
        ])
        .with_extensions_of(Verb::Update, ns::HOST)
        .with_example("ns1.example.co.uk rem addr 192.0.2.1 add addr 192.0.2.2"),
    Operation::change("delete host", "Delete a host", |call| Box::pin(delete(call)))
        .with_result::<Response>()
        .with_args(&[NAME])
        .with_extensions_of(Verb::Delete, ns::HOST)
        .with_example("ns1.example.net"),
];

fn addresses(call: &Call<'_>, name: &str) -> Result<Vec<IpAddr>> {
    let parse = |text: &String| host::parse_address(text).map_err(|error| error.context(name));
    call.arg_or_default::<Vec<String>>(name)?.iter().map(parse).collect()
}

async fn check(mut call: Call<'_>) -> Result<()> {
    let (registry, extensions) = (call.registry(), call.extensions());
    let names: Vec<crate::DomainName> = call.arg("names")?;
    let groups = names.iter().map(|name| registry.check_group(name)).collect();
    let ask = |names| registry.check_hosts(host::Check { names, extensions: extensions.clone() });
    let results = crate::registry::each::check_each(registry, &names, groups, &ask).await;
    super::check::emit(&mut call, &names, &results)
}

async fn info(mut call: Call<'_>) -> Result<()> {
    let info = host::Info { name: call.arg("name")?, extensions: call.extensions() };
    call.emit(call.registry().info_host(info).await?)
}

async fn create(mut call: Call<'_>) -> Result<()> {
    let create = host::Create {
        name: call.arg("name")?,
        addresses: addresses(&call, "addresses")?,
        extensions: call.extensions(),
    };
    call.emit(call.registry().create_host(create).await?)
}

async fn update(mut call: Call<'_>) -> Result<()> {
    let update = host::Update {
        name: call.arg("name")?,
        add: Changes { addresses: addresses(&call, "add_addresses")?, statuses: call.arg_or_default("add_statuses")? },
        remove: Changes {
            addresses: addresses(&call, "remove_addresses")?,
            statuses: call.arg_or_default("remove_statuses")?,
        },
        new_name: call.arg("new_name")?,
        extensions: call.extensions(),
    };
    call.emit(call.registry().update_host(update).await?)
}

async fn delete(mut call: Call<'_>) -> Result<()> {
    let delete = host::Delete { name: call.arg("name")?, extensions: call.extensions() };
    call.emit(call.registry().delete_host(delete).await?)
}
