//! Nominet (.UK): the profile `nominet` for today's platform, and `nominet-standard` for the one that replaces it on
//! 9 February 2027.
//!
//! Both are the type [`Nominet`], with the same settings, so the move is a change of one line. After it, an operation
//! or field that only today's platform has is refused, with its replacement named.
//!
//! ```no_run
//! use epp_core::Environment;
//! use epp_profile_nominet::Nominet;
//!
//! # async fn example() -> epp_core::Result<()> {
//! let nominet = Nominet::connect("MYTAG", "my-password-1234", Environment::Ote).await?;
//! let answer = nominet.check_domain("example.co.uk").await?;
//! println!("{} {:?}", answer.available, answer.abuse_limit());
//! # Ok(())
//! # }
//! ```
//!
//! | Key of `[registry.NAME.options]` | Meaning | Default |
//! |---|---|---|
//! | `abuse_reserve` | Checks stop when the abuse counter would fall below this | `100`, once it is seen to fall |
//! | `abuse_recheck` | How often one check then goes through, to see whether it has recovered | `"10m"` |
//! | `create_limit` | Creates of existing names allowed in 24 hours | `950`; none on `nominet-standard` |
//! | `registrar` | A name shared by a registrar's tags, so that they share that count | the tag |
//! | `zero_period` | How `nominet-standard` asks for a transfer with no renewal: `"zero"` or `"omit"` | `"zero"` |
//! | `bridge_auto_bill` | What the bridge does with `auto-bill` and `next-bill` after the move: `"refuse"` or `"record"` | `"refuse"` |
//! | `hash_short_tag` | Log in as `#AB` for the two-character tag `AB` | `true` |
//! | `check_platform` | Refuse a server whose greeting is the other platform's | `true` |

mod bridge;
mod check;
mod command;
mod config;
mod ext;
mod guard;
mod holder;
mod methods;
mod notification;
mod ns;
mod operation;
mod platform;
mod portfolio;
mod registry;
mod renewal;
mod tag;
mod vcode;

use std::sync::Arc;

pub use check::{DomainCheck, DropTime};
pub use command::{
    DomainList, Fork, HandshakeResult, ListBy, Lock, LockTarget, LockType, Month, Released, Reseller, ResellerList,
    TagInfo, TagList, Unrenewed,
};
use epp_core::facts::ProfileFile;
use epp_core::{Decoder, ExtensionType, Profile};
pub use ext::{
    AbuseCounter, Billing, ContactDetails, ContactFields, DataQuality, DirectRights, Disclosure, DomainDetails,
    DomainFields, RegistrantType, RegistrationStatus, RightsCheck, StdWarning,
};
pub use methods::{Registered, Registrant};
pub use notification::{AbuseReport, AbuseReports, Domains, Event, Notification};
pub use portfolio::{Finding, PortfolioEntry, Walk};
pub use registry::Nominet;
pub use tag::Tag;
pub use vcode::VCode;

const DECODERS: &[Decoder] = &[
    Decoder::extension::<AbuseCounter>(),
    Decoder::extension::<DomainDetails>(),
    Decoder::extension::<ContactDetails>(),
    Decoder::extension::<DataQuality>(),
    Decoder::extension::<DirectRights>(),
    Decoder::extensions::<StdWarning>(),
    Decoder::data::<Notification>(),
    Decoder::data::<AbuseReports>(),
    Decoder::data::<Released>(),
    Decoder::data::<HandshakeResult>(),
    Decoder::data::<DomainList>(),
    Decoder::data::<TagList>(),
    Decoder::data::<Reseller>(),
    Decoder::data::<ResellerList>(),
];

const EXTENSIONS: &[ExtensionType] = &[
    ExtensionType::of::<DomainFields>(),
    ExtensionType::of::<ContactFields>(),
    ExtensionType::of::<Disclosure>(),
    ExtensionType::of::<RightsCheck>(),
];

/// What both platforms have. The second keeps the first's operations so as to say what replaces each.
const fn shared(file: &'static ProfileFile) -> Profile {
    Profile::from_file(file)
        .with_registry(|config| Ok(Arc::new(Nominet::new(config)?)))
        .with_decoders(DECODERS)
        .with_extensions(EXTENSIONS)
        .with_operations(operation::OPERATIONS)
}

static LEGACY_FILE: ProfileFile = ProfileFile::new(include_str!("../nominet.toml"));
static STANDARD_FILE: ProfileFile = ProfileFile::new(include_str!("../nominet-standard.toml"));

static LEGACY: Profile = shared(&LEGACY_FILE).with_local_time(platform::london);
static STANDARD: Profile = shared(&STANDARD_FILE);

epp_core::register!(LEGACY);
epp_core::register!(STANDARD);
