//! The standard operations on organisations.

use super::Kind::Text;
use super::{Arg, Call, Operation};
use crate::contact::{Address, PostalChange};
use crate::ext::org::{self, Role};
use crate::{Availability, Reply, Response, Result};

const ID: Arg = Arg::positional("id", Text, "the organisation's id");
const ROLE: &str = "a role, such as reseller";

/// The arguments of a create or an update: the words differ by a prefix.
macro_rules! args {
    ($prefix:literal; $($first:expr),+) => {
        &[
            $($first,)+
            Arg::keyword("name", Text, "its name").word(concat!($prefix, "name")),
            Arg::keyword("street", Text, "a line of the address, which is given whole").word(concat!($prefix, "street")).repeated(),
            Arg::keyword("city", Text, "the town or city").word(concat!($prefix, "city")),
            Arg::keyword("province", Text, "the state, province or county").word(concat!($prefix, "sp")),
            Arg::keyword("postcode", Text, "the postcode").word(concat!($prefix, "pc")),
            Arg::keyword("country", Text, "the two-letter country code").word(concat!($prefix, "cc")),
            Arg::keyword("voice", Text, "a number such as +44.1865332211").word(concat!($prefix, "voice")),
            Arg::keyword("email", Text, "the email address").word(concat!($prefix, "email")),
            Arg::keyword("url", Text, "its web site").word(concat!($prefix, "url")),
            Arg::keyword("parent", Text, "the organisation above it").word(concat!($prefix, "parent")),
        ]
    };
}

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::query("check org", "Say which organisation ids are available", |call| Box::pin(check(call)))
        .with_result::<Availability>()
        .with_args(&[Arg::positional("ids", Text, "the ids").repeated()])
        .with_example("SHOP1"),
    Operation::query("info org", "Show an organisation", |call| Box::pin(info(call)))
        .with_result::<Reply<org::Org>>()
        .with_args(&[ID])
        .with_example("SHOP1"),
    Operation::change("create org", "Create an organisation, such as a reseller", |call| Box::pin(create(call)))
        .with_result::<Reply<org::Created>>()
        .with_args(args!(""; ID, Arg::keyword("roles", Text, ROLE).word("role").repeated().required()))
        .with_example("SHOP1 role reseller name 'Example Shop' url https://shop.example"),
    Operation::change("update org", "Change an organisation", |call| Box::pin(update(call)))
        .with_result::<Response>()
        .with_args(args!(
            "chg ";
            ID,
            Arg::keyword("add_roles", Text, ROLE).word("add role").repeated(),
            Arg::keyword("remove_roles", Text, ROLE).word("rem role").repeated(),
            Arg::keyword("add_statuses", Text, "a status").word("add status").repeated(),
            Arg::keyword("remove_statuses", Text, "a status").word("rem status").repeated()
        ))
        .with_example("SHOP1 chg email shop@example.com"),
    Operation::change("delete org", "Delete an organisation", |call| Box::pin(delete(call)))
        .with_result::<Response>()
        .with_args(&[ID])
        .with_example("SHOP1"),
];

fn postal(call: &Call<'_>) -> Result<Vec<PostalChange>> {
    let address = Some(super::contact::address(call)?).filter(|address| *address != Address::default());
    let postal = PostalChange { name: call.arg("name")?, address, ..PostalChange::new() };
    Ok(Vec::from_iter((postal != PostalChange::new()).then_some(postal)))
}

fn voice(call: &Call<'_>) -> Result<crate::Edit<crate::Phone>> {
    super::contact::phone(call, "voice", call.arg::<Option<String>>("country")?.as_deref())
}

fn roles(call: &Call<'_>, name: &str) -> Result<Vec<Role>> {
    Ok(call.arg_or_default::<Vec<String>>(name)?.into_iter().map(Role::from).collect())
}

async fn check(mut call: Call<'_>) -> Result<()> {
    let (ids, session) = (call.arg::<Vec<String>>("ids")?, call.registry().session());
    let reply = session.send(&org::Check::new(&ids)).await?;
    Availability::pair(&ids, reply, session.account())?.into_iter().try_for_each(|answer| call.emit(answer))
}

async fn info(mut call: Call<'_>) -> Result<()> {
    let info = org::Info::new(call.arg::<String>("id")?);
    call.emit(call.registry().session().send(&info).await?)
}

async fn create(mut call: Call<'_>) -> Result<()> {
    let create = org::Create {
        roles: roles(&call, "roles")?,
        postal: postal(&call)?,
        voice: voice(&call)?.value().cloned(),
        email: call.arg("email")?,
        url: call.arg("url")?,
        parent: call.arg("parent")?,
        ..org::Create::new(call.arg::<String>("id")?, "")
    };
    call.emit(call.registry().session().send(&create).await?)
}

async fn update(mut call: Call<'_>) -> Result<()> {
    let mut update = org::Update {
        postal: postal(&call)?,
        voice: voice(&call)?,
        email: call.arg("email")?,
        url: call.arg_or_default("url")?,
        parent: call.arg("parent")?,
        ..org::Update::new(call.arg::<String>("id")?)
    };
    (update.add.roles, update.remove.roles) = (roles(&call, "add_roles")?, roles(&call, "remove_roles")?);
    (update.add.statuses, update.remove.statuses) =
        (call.arg_or_default("add_statuses")?, call.arg_or_default("remove_statuses")?);
    call.emit(call.registry().session().send(&update).await?)
}

async fn delete(mut call: Call<'_>) -> Result<()> {
    let delete = org::Delete::new(call.arg::<String>("id")?);
    call.emit(call.registry().session().send(&delete).await?)
}
