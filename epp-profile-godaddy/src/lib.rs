//! The profile `godaddy`: .biz, .us, .nyc and the other TLDs of GoDaddy Registry.
//!
//! Link it with `use epp_profile_godaddy as _;`. Its facts and their footing are in `profile.toml`, which
//! `epp profiles godaddy` prints.
//!
//! [`Nexus`] carries what .us and .nyc ask of a holder, and [`KeyValues`] what other TLDs do. Prices work through
//! `check_price` and [`fee::Accept`](epp_core::ext::fee::Accept), whichever extension the server has for them.

mod fund;
mod key_values;
mod nexus;
mod price;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;

use std::sync::Arc;

use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile, operation};
pub use key_values::{KeyValue, KeyValues};
pub use nexus::Nexus;
pub use registry::GoDaddy;

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(GoDaddy::new(config)?)))
    .with_decoders(&[
        Decoder::extension::<Nexus>(),
        Decoder::extension::<KeyValues>(),
        Decoder::extension_as::<price::Quoted>(),
        Decoder::data::<fund::Funds>(),
    ])
    .with_extensions(&[ExtensionType::of::<Nexus>(), ExtensionType::of::<KeyValues>()])
    .with_operations(&[operation::BALANCE]);

epp_core::register!(PROFILE);
