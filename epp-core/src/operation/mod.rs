//! The table of operations that drives the command line and the HTTP API.
//!
//! An operation takes its arguments as a JSON object and gives JSON lines. Its [`Arg`]s say how a command line's words
//! become that object, so a profile that lists an operation gets its command, help, completion and route with it.

mod check;
mod contact;
mod domain;
mod host;
mod org;
mod schema;
mod session;

pub use futures_util::future::BoxFuture;
pub use schema::describe_replies;

use crate::balance::Balance;
use crate::protocol::command::parse_args;
pub use crate::protocol::command::{Arg, Kind};
pub use crate::registry::operation::{Call, Operation, Output};
use crate::{Profile, Reply};

/// The operation `balance`, for a profile whose registry has [`Registry::balance`](crate::Registry::balance).
pub const BALANCE: Operation =
    Operation::query("balance", "Show the account's balance and credit", |call| Box::pin(balance(call)))
        .with_result::<Reply<Balance>>();

async fn balance(mut call: Call<'_>) -> crate::Result<()> {
    call.emit(call.registry().balance().await?.with_data_type("balance"))
}

/// The operations that every profile has.
pub fn standard() -> impl Iterator<Item = &'static Operation> {
    [domain::OPERATIONS, contact::OPERATIONS, host::OPERATIONS, session::OPERATIONS, org::OPERATIONS]
        .into_iter()
        .flatten()
}

/// Gives every profile these operations too, in every program that links their crate.
#[macro_export]
macro_rules! register_operations {
    ($operations:path) => {
        $crate::__private::inventory::submit! { $crate::__private::Further($operations) }
    };
}

#[doc(hidden)]
#[derive(Debug)]
pub struct Further(pub &'static [Operation]);

inventory::collect!(Further);

impl Profile {
    /// All its operations: its own, and the standard ones that they do not replace.
    pub fn operations(&self) -> impl Iterator<Item = &'static Operation> + use<> {
        let own = self.own_operations();
        let has_balance = self.facts().is_some_and(|facts| facts.capabilities().balance_object.is_some());
        let further = inventory::iter::<Further>().flat_map(|further| further.0);
        standard()
            .chain(further)
            .chain(has_balance.then_some(&BALANCE))
            .filter(move |it| own.iter().all(|mine| mine.name() != it.name()))
            .chain(own)
    }
}
