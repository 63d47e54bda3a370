//! The profile `centralnic`: the CentralNic registry platform, and the instances of it that run .sk and .la.
//!
//! Link it with `use epp_profile_centralnic as _;`. A premium name needs its price accepted with
//! [`fee::Accept`](epp_core::ext::fee::Accept). Its file has its facts and options:
//!
#![doc = concat!("```toml\n", include_str!("../profile.toml"), "```")]

mod art_record;
mod auth_code;
mod aux_contact;
mod config;
mod contacts;
mod registry;
mod regtype;
mod sk_identity;

use std::sync::Arc;

pub use art_record::ArtRecord;
pub use aux_contact::{AuxContact, AuxContacts, UpdateAuxContacts};
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile};
pub use epp_ext_balance::{Balance, Threshold};
pub use registry::CentralNic;
pub use regtype::RegType;
pub use sk_identity::{LegalForm, SkIdentity};

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(CentralNic::new(config)?)))
    .with_decoders(&[
        Decoder::extension::<RegType>(),
        Decoder::extension::<AuxContacts>(),
        Decoder::extension::<ArtRecord>(),
        Decoder::extension::<SkIdentity>(),
        epp_ext_balance::DECODER,
    ])
    .with_extensions(&[
        ExtensionType::of::<RegType>(),
        ExtensionType::of::<AuxContacts>(),
        ExtensionType::of::<UpdateAuxContacts>(),
        ExtensionType::of::<ArtRecord>(),
        ExtensionType::of::<SkIdentity>(),
    ])
    .with_operations(&[epp_ext_balance::OPERATION]);

epp_core::register!(PROFILE);
