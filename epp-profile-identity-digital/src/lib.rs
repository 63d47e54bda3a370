//! The profile `identity-digital`: .org, .info, .io and the other TLDs of Identity Digital's platform.
//!
//! Link it with `use epp_profile_identity_digital as _;`. Its facts and their footing are in `profile.toml`, which
//! `epp profiles identity-digital` prints.
//!
//! Premium and early-access prices work through `check_price` and [`fee::Accept`](epp_core::ext::fee::Accept), as
//! everywhere, although the registry has an extension of its own for them.
//!
//! | Key of `[registry.NAME.options]` | Meaning | Default |
//! |---|---|---|
//! | `amounts` | Whether a premium amount is for each year (`"yearly"`) or for any period (`"whole"`) | `"yearly"` |

mod charge;
mod config;
mod finance;
mod prices;
mod registry;
#[cfg(feature = "sandbox")]
mod simulation;

use std::sync::Arc;

use epp_core::facts::ProfileFile;
use epp_core::{Decoder, Profile, operation};
pub use registry::IdentityDigital;

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(IdentityDigital::new(config)?)))
    .with_decoders(&[
        Decoder::extension_as::<charge::Quoted>(),
        Decoder::extension_as::<charge::Charged>(),
        Decoder::data::<finance::Wallets>(),
    ])
    .with_operations(&[operation::BALANCE]);

epp_core::register!(PROFILE);
