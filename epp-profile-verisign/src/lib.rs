//! The profile `verisign`: .com and .net, and .cc and .tv where the account has them.
//!
//! Link it with `use epp_profile_verisign as _;`. Every domain and host command carries a [`Namestore`] product, which
//! is added for you. Its file has its facts and options:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod config;
mod idn;
mod namestore;
mod poll;
mod registry;
mod sync;
mod whois;

use std::sync::Arc;

use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile};
pub use epp_ext_balance::{Balance, Threshold};
pub use namestore::{Namestore, NamestoreError};
pub use poll::{LowBalance, RestoreNotice};
pub use registry::Verisign;
pub use sync::SyncExpiry;
pub use whois::{Whois, WhoisInfo};

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(Verisign::new(config)?)))
    .with_decoders(&[
        Decoder::extension::<Namestore>(),
        Decoder::extension::<NamestoreError>(),
        Decoder::extension::<Whois>(),
        Decoder::data::<LowBalance>(),
        Decoder::data::<RestoreNotice>(),
        epp_ext_balance::DECODER,
    ])
    .with_extensions(&[ExtensionType::of::<Namestore>(), ExtensionType::of::<WhoisInfo>()])
    .with_operations(&[epp_ext_balance::OPERATION, sync::OPERATION]);

epp_core::register!(PROFILE);
