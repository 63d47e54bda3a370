//! Commands, replies, objects and extensions: what is said, with no connection to say it on.

mod account;
pub mod balance;
pub(crate) mod check;
pub(crate) mod command;
pub mod contact;
pub mod domain;
pub(crate) mod event;
pub mod ext;
mod failure;
pub mod host;
pub(crate) mod leftover;
pub mod ns;
pub(crate) mod pending;
pub(crate) mod poll;
pub mod reconcile;
pub(crate) mod response;
pub(crate) mod transfer;

pub use account::Account;
pub(crate) use account::Labels;
