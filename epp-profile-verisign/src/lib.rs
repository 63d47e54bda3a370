//! The profile `verisign`: .com and .net, and .cc and .tv where the account has them.
//!
//! Link it with `use epp_profile_verisign as _;`. The registry is thin, so it takes no contacts, and it expects a
//! client certificate. Every domain and host command carries a [`Namestore`] product, which is added for you. The live
//! host's name is unconfirmed: set `host` if Verisign has given you another. The table of an
//! [`Idn`](epp_core::ext::idn::Idn) is sent as the name's language, such as `GER`.
//!
//! | Key of `[registry.NAME.options]` | Meaning | Default |
//! |---|---|---|
//! | `batch_size` | Names in one check | `13` |
//! | `default_period` | The period of a create or renewal that gives none | `"1y"` |
//! | `fee_version` | The fee extension to announce, such as `"1.0"` | the newest offered |
//! | `products` | The product of each TLD, where it is not `dotCOM` and the like | none |
//! | `host_tld` | The TLD whose product a host command gets, unless the host is itself in .com, .net, .cc or .tv | `"com"` |

mod config;
mod idn;
mod namestore;
mod poll;
mod registry;
mod sync;
mod whois;

use std::sync::Arc;

use epp_core::{Decoder, Endpoint, Environment, ExtensionType, Profile};
pub use epp_ext_balance::{Balance, Threshold};
pub use namestore::{Namestore, NamestoreError};
pub use poll::{LowBalance, RestoreNotice};
pub use registry::Verisign;
pub use sync::SyncExpiry;
pub use whois::{Whois, WhoisInfo};

static PROFILE: Profile =
    Profile::new("verisign", "Verisign (.com, .net)", |config| Ok(Arc::new(Verisign::new(config)?)))
        .with_endpoints(&[
            Endpoint::new(Environment::Live, "epp.verisign-grs.com"),
            Endpoint::new(Environment::Ote, "epp-ote.verisign-grs.com"),
        ])
        .with_zones(&["com", "net"])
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
