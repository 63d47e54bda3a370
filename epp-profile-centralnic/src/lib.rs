//! The profile `centralnic`: the CentralNic registry platform, and the instances of it that run .sk and .la.
//!
//! This is not CentralNic Reseller (once RRPproxy). Link it with `use epp_profile_centralnic as _;`. One login serves
//! many zones, so list yours under `zones`; for .sk or .la, set `host`.
//!
//! A premium name needs its price accepted with [`fee::Accept`](epp_core::ext::fee::Accept). The registry publishes no
//! connection, rate, idle or batch figure, so the defaults (2 connections, keep-alive every 2 minutes, 10 names to a
//! check) are cautious choices of ours.
//!
//! | Key of `[registry.NAME.options]` | Meaning | Default |
//! |---|---|---|
//! | `batch_size` | Names in one check | `10` |
//! | `default_period` | The period of a create or renewal that gives none | `"1y"` |
//! | `fee_version` | The fee extension to announce, such as `"0.5"` | the newest offered |
//! | `check_auth_codes` | Refuse locally a domain auth code that breaks the registry's policy | `true` |

mod art_record;
mod auth_code;
mod aux_contact;
mod config;
mod registry;
mod regtype;
mod sk_identity;

use std::sync::Arc;

pub use art_record::ArtRecord;
pub use aux_contact::{AuxContact, AuxContacts, UpdateAuxContacts};
use epp_core::{Decoder, Endpoint, Environment, ExtensionType, Profile};
pub use epp_ext_balance::{Balance, Threshold};
pub use registry::CentralNic;
pub use regtype::RegType;
pub use sk_identity::{LegalForm, SkIdentity};

static PROFILE: Profile =
    Profile::new("centralnic", "The CentralNic registry platform (.xyz, .art, uk.com and more)", |config| {
        Ok(Arc::new(CentralNic::new(config)?))
    })
    .with_endpoints(&[
        Endpoint::new(Environment::Live, "epp.centralnic.com"),
        Endpoint::new(Environment::Ote, "epp-ote.centralnic.com"),
    ])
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
