//! The profile `generic`: any RFC registry, shaped by its greeting and a few settings.
//!
//! Link it with `use epp_profile_generic as _;`. Its settings, under `[registry.NAME.options]`, are all optional:
//!
//! | Key | Meaning | Default |
//! |---|---|---|
//! | `name_servers` | `"objects"` or `"attributes"` | objects if the greeting offers hosts |
//! | `thin` | The registry keeps no contacts | if the greeting offers none |
//! | `contact_roles` | Domains have admin, tech and billing contacts | `true` |
//! | `postal_types` | The forms of address, the preferred one first | `["int", "loc"]` |
//! | `contact_updates` | What an update carries: `"changes"`, `"whole_forms"` or `"whole_contact"` | `"whole_forms"` |
//! | `batch_size` | Names in one check | `10` |
//! | `default_period` | The period of a create or renewal that gives none | `"1y"` |
//! | `auth_codes` | On a create that gives none: `"generated"`, `"empty"` or `"ignored"` | `"generated"` |
//! | `auth_code_length` | The length of a generated code | `22` |
//! | `max_contact_id`, `max_password` | Limits, where they are not the schema's | `16` |
//! | `expiry_suffix` | Text after the date in a renewal's `curExpDate` | none |
//! | `transfer_without_renewal` | A transfer may have a period of 0 | `false` |
//! | `fee_version` | The fee extension to announce, such as `"0.5"` | the newest offered |
//! | `namespaces` | The registry's own URIs, keyed by `epp`, `domain`, `contact`, `host` or a standard URI | none |
//!
//! Further URIs to announce at login go in the registry's own `login_extra`.

mod config;
mod registry;

use std::sync::Arc;

use epp_core::Profile;
pub use registry::Generic;

static PROFILE: Profile =
    Profile::new("generic", "Any RFC registry, shaped by its greeting and a few settings", |config| {
        Ok(Arc::new(Generic::new(config)?))
    });

epp_core::register!(PROFILE);
