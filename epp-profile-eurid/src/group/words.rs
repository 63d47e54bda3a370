//! The operations on groups.

use epp_core::ext::secdns::Key;
use epp_core::operation::{Arg, Call, Kind, Operation};
use epp_core::{DomainName, Reply, Response, Result};

use super::{Group, GroupCheck, Groups, Member};

const NAME: Arg = Arg::positional("name", Kind::Text, "the group");
const NAMES: Arg = Arg::positional("names", Kind::Text, "the names").repeated();
const SERVER: Arg = Arg::positional("members", Kind::Text, "its name servers, with no addresses").repeated();
const KEY: Arg =
    Arg::positional("members", Kind::Text, "its keys: \"FLAGS PROTOCOL ALGORITHM KEY\"").with_shape::<Key>().repeated();

pub(crate) const CHECK_SERVERS: Operation =
    Operation::query("check nsgroup", "Say which names of name server groups are free", |call| {
        Box::pin(check::<DomainName>(call))
    })
    .with_result::<Reply<GroupCheck>>()
    .with_args(&[NAMES])
    .with_example("main");
pub(crate) const INFO_SERVERS: Operation =
    Operation::query("info nsgroup", "Show a name server group", |call| Box::pin(info::<DomainName>(call)))
        .with_result::<Reply<Group<DomainName>>>()
        .with_args(&[NAME])
        .with_example("main");
pub(crate) const CREATE_SERVERS: Operation =
    Operation::change("create nsgroup", "Create a name server group", |call| Box::pin(create::<DomainName>(call)))
        .with_result::<Response>()
        .with_args(&[NAME, SERVER.optional()])
        .with_example("main ns1.example.net ns2.example.net");
pub(crate) const UPDATE_SERVERS: Operation =
    Operation::change("update nsgroup", "Replace all of a name server group", |call| {
        Box::pin(update::<DomainName>(call))
    })
    .with_result::<Response>()
    .with_args(&[NAME, SERVER])
    .with_example("main ns1.example.net ns2.example.net");
pub(crate) const DELETE_SERVERS: Operation =
    Operation::change("delete nsgroup", "Delete a name server group", |call| Box::pin(delete::<DomainName>(call)))
        .with_result::<Response>()
        .with_args(&[NAME])
        .with_example("main");

pub(crate) const CHECK_KEYS: Operation =
    Operation::query("check keygroup", "Say which names of key groups are free", |call| Box::pin(check::<Key>(call)))
        .with_result::<Reply<GroupCheck>>()
        .with_args(&[NAMES])
        .with_example("main");
pub(crate) const INFO_KEYS: Operation =
    Operation::query("info keygroup", "Show a key group", |call| Box::pin(info::<Key>(call)))
        .with_result::<Reply<Group<Key>>>()
        .with_args(&[NAME])
        .with_example("main");
pub(crate) const CREATE_KEYS: Operation =
    Operation::change("create keygroup", "Create a key group", |call| Box::pin(create::<Key>(call)))
        .with_result::<Response>()
        .with_args(&[NAME, KEY.optional()])
        .with_example("main '257 3 13 AQID'");
pub(crate) const UPDATE_KEYS: Operation =
    Operation::change("update keygroup", "Replace all of a key group", |call| Box::pin(update::<Key>(call)))
        .with_result::<Response>()
        .with_args(&[NAME, KEY])
        .with_example("main '257 3 13 AQID'");
pub(crate) const DELETE_KEYS: Operation =
    Operation::change("delete keygroup", "Delete a key group", |call| Box::pin(delete::<Key>(call)))
        .with_result::<Response>()
        .with_args(&[NAME])
        .with_example("main");

fn groups<'a, M: Member>(call: &Call<'a>) -> Groups<'a, M> {
    Groups::new(call.registry().session())
}

async fn check<M: Member>(mut call: Call<'_>) -> Result<()> {
    let names: Vec<String> = call.arg("names")?;
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    call.emit(groups::<M>(&call).check(&names).await?)
}

async fn info<M: Member>(mut call: Call<'_>) -> Result<()> {
    call.emit(groups::<M>(&call).info(&call.arg::<String>("name")?).await?)
}

async fn create<M: Member>(mut call: Call<'_>) -> Result<()> {
    let (name, members): (String, Vec<M>) = (call.arg("name")?, call.arg_or_default("members")?);
    call.emit(groups(&call).create(&name, &members).await?)
}

async fn update<M: Member>(mut call: Call<'_>) -> Result<()> {
    let (name, members): (String, Vec<M>) = (call.arg("name")?, call.arg("members")?);
    call.emit(groups(&call).update(&name, &members).await?)
}

async fn delete<M: Member>(mut call: Call<'_>) -> Result<()> {
    call.emit(groups::<M>(&call).delete(&call.arg::<String>("name")?).await?)
}
