//! The profile `sidn`: .nl.
//!
//! Link it with `use epp_profile_sidn as _;`. Its file has its facts:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod deletion;
mod details;
mod holder;
mod poll;
mod reasons;
mod reconcile;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;

use std::sync::Arc;

pub use deletion::CancelDelete;
pub use details::DomainDetails;
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, Profile};
pub use poll::{ContactsDeleted, Notice, Token};
pub use reasons::{Remark, Remarks};
pub use registry::Sidn;

const NAMESPACE: &str = "http://rxsd.domain-registry.nl/sidn-ext-epp-1.0";

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile =
    Profile::from_file(&FILE).with_registry(|config| Ok(Arc::new(Sidn::new(config)?))).with_decoders(&[
        Decoder::extension::<DomainDetails>(),
        Decoder::extension::<Remarks>(),
        Decoder::extension::<Token>(),
        Decoder::data::<Notice>(),
        Decoder::data::<ContactsDeleted>(),
    ]);

epp_core::register!(PROFILE);
