//! Compiles the code in the README and the docs, and runs what needs no account.
#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
mod readme {}

#[doc = include_str!("../../docs/journal.md")]
mod journal {}

#[doc = include_str!("../../docs/library.md")]
mod library {}

#[doc = include_str!("../../docs/nominet.md")]
mod nominet {}

#[doc = include_str!("../../docs/sandbox.md")]
mod sandbox {}
