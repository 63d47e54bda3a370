//! The profile `eurid`: .eu, .ею and .ευ.
//!
//! Link it with `use epp_profile_eurid as _;`. Its file has its facts and options:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod auth_code;
mod check;
mod deletion;
mod details;
mod figures;
mod group;
mod guard;
mod holder;
mod links;
mod poll;
mod reconcile;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;
mod uri;

use std::sync::Arc;

pub use auth_code::NewCode;
pub use check::{CheckedName, CheckedNames, Homoglyph, Homoglyphs, Spelling, Spellings};
pub use details::{DomainDetails, RenewalDetails};
use epp_core::ext::secdns::Key;
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, DomainName, ExtensionType, Profile, operation};
pub use figures::{DnsQuality, DnssecDiscount, HitPoints, RegistrationLimit};
pub use group::{Group, GroupAnswer, GroupCheck, Groups, Member};
pub use links::{LinkChanges, Links};
pub use poll::Notice;
pub use registry::Eurid;

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(Eurid::new(config)?)))
    .with_decoders(&[
        Decoder::extension::<DomainDetails>(),
        Decoder::extension::<RenewalDetails>(),
        Decoder::extension::<CheckedNames>(),
        Decoder::extension::<Homoglyphs>(),
        Decoder::extension::<Spellings>(),
        Decoder::extension_as::<auth_code::ValidUntil>(),
        Decoder::data::<Notice>(),
        Decoder::data::<figures::Finance>(),
        Decoder::data::<HitPoints>(),
        Decoder::data::<RegistrationLimit>(),
        Decoder::data::<DnsQuality>(),
        Decoder::data::<DnssecDiscount>(),
        Decoder::data::<GroupCheck>(),
        Decoder::data::<Group<DomainName>>(),
        Decoder::data::<Group<Key>>(),
    ])
    .with_extensions(&[
        ExtensionType::of::<Links>(),
        ExtensionType::of::<LinkChanges>(),
        ExtensionType::of::<NewCode>(),
    ])
    .with_operations(&[
        operation::BALANCE,
        figures::HIT_POINTS,
        figures::REGISTRATION_LIMIT,
        figures::DNS_QUALITY,
        figures::DNSSEC_DISCOUNT,
        group::words::CHECK_SERVERS,
        group::words::INFO_SERVERS,
        group::words::CREATE_SERVERS,
        group::words::UPDATE_SERVERS,
        group::words::DELETE_SERVERS,
        group::words::CHECK_KEYS,
        group::words::INFO_KEYS,
        group::words::CREATE_KEYS,
        group::words::UPDATE_KEYS,
        group::words::DELETE_KEYS,
    ]);

epp_core::register!(PROFILE);
