//! The profile `fury`: .ca, and the other TLDs on CIRA's Fury platform.
//!
//! Link it with `use epp_profile_fury as _;`. Its file has its facts:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod catalogue;
mod given;
mod holder;
mod property;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;

use std::sync::Arc;

pub use catalogue::{Catalogue, Choice, Definition, Describe};
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile};
pub use given::{ContactProperties, DomainProperties};
pub use property::{Bundle, Properties, Property};
pub use registry::Fury;

/// Newest first. No schema of 2.0 was found, and its samples have the shape of 2.1.
const NAMESPACES: [&str; 2] = ["urn:ietf:params:xml:ns:fury-2.1", "urn:ietf:params:xml:ns:fury-2.0"];

/// With none announced, the session refuses the command and names the newest.
fn namespace(is_announced: impl Fn(&str) -> bool) -> &'static str {
    NAMESPACES.into_iter().find(|uri| is_announced(uri)).unwrap_or(NAMESPACES[0])
}

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(Fury::new(config)?)))
    .with_decoders(&[Decoder::extension::<Properties>(), Decoder::data::<Catalogue>()])
    .with_extensions(&[ExtensionType::of::<ContactProperties>(), ExtensionType::of::<DomainProperties>()])
    .with_operations(&[catalogue::PROPERTIES, catalogue::AGREEMENT]);

epp_core::register!(PROFILE);
