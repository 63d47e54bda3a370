//! The objects of RFCs 5731 to 5733 and 8543, and the poll queue.

pub(crate) mod auth;
pub(crate) mod billing;
mod check;
pub(crate) mod contact;
mod details;
pub(crate) mod domain;
pub(crate) mod host;
pub(crate) mod name;
pub(crate) mod org;
pub(crate) mod poll;
pub(crate) mod status;
mod transfer;
