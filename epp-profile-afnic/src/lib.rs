//! The profile `afnic`: .fr, .re, .pm, .tf, .wf and .yt.
//!
//! Link it with `use epp_profile_afnic as _;`. Its file has its facts:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod check;
mod holder;
mod identity;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;
mod transfer;

use std::sync::Arc;

pub use check::{Restriction, Restrictions};
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile};
pub use registry::Afnic;
pub use transfer::KeepDs;

const NAMESPACE: &str = "http://www.afnic.fr/xml/epp/frnic-2.0";

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(Afnic::new(config)?)))
    .with_decoders(&[Decoder::extension::<Restrictions>()])
    .with_extensions(&[ExtensionType::of::<KeepDs>()]);

epp_core::register!(PROFILE);
