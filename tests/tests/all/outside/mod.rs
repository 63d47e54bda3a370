//! Checks against what others wrote: schemas, example frames, another client and OpenSSL. Each fails if its input is
//! missing.

mod commands;
mod files;
mod godaddy;
mod google;
mod identity_digital;
mod keys;
mod namingo;
mod perl;
mod published;
mod registro_it;
mod replies;
mod schemas;

use epp_evidence::{frames, replay, run, shared};
