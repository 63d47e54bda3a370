//! The profile `registro-it`: .it, over HTTPS.
//!
//! Link it with `use epp_profile_registro_it as _;`. A contact's own data is the [`Fields`](epp_core::ext::fields::Fields)
//! named `it_contact`. Poll messages, transfers aside, have their data in an extension and not in a payload. Its file has
//! its facts and options:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod account;
mod config;
mod dns_check;
mod holder;
mod ns;
mod poll;
mod reason;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;
mod state;
mod trade;

use std::sync::Arc;

pub use account::{BulkRefund, Credit, Debit, NamespaceReminder, PasswordReminder, Replacement};
pub use dns_check::{DnsCheck, DnsQuery, DnsResult, DnsTest};
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile, operation};
use epp_transport_https as _;
pub use poll::{LostDelegation, Names, StatusChange};
pub use reason::reason_code;
pub use registry::RegistroIt;
pub use state::{OwnStatuses, RemappedIdn, UntestedDnssec, UntestedNameServers};
pub use trade::Trade;

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(RegistroIt::new(config)?)))
    .with_decoders(&[
        Decoder::extension::<OwnStatuses>(),
        Decoder::extension::<UntestedNameServers>(),
        Decoder::extension::<UntestedDnssec>(),
        Decoder::extension::<RemappedIdn>(),
        Decoder::extension::<Trade>(),
        Decoder::extension::<DnsCheck>(),
        Decoder::extension::<StatusChange>(),
        Decoder::extension::<Names>(),
        Decoder::extension::<LostDelegation>(),
        Decoder::extension::<Credit>(),
        Decoder::extension::<Debit>(),
        Decoder::extension::<BulkRefund>(),
        Decoder::extension::<PasswordReminder>(),
        Decoder::extension::<NamespaceReminder>(),
    ])
    .with_extensions(&[ExtensionType::of::<Trade>()])
    .with_operations(&[operation::BALANCE]);

epp_core::register!(PROFILE);
