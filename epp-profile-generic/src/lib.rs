//! The profile `generic`: any RFC registry, shaped by its greeting and a few settings.
//!
//! Link it with `use epp_profile_generic as _;`. It has no rule of its own: give those of your registry under
//! `[registry.NAME.options]`, as a [profile file](epp_core::facts) would. Further URIs to announce at login go in the
//! registry's own `login_extra`.

mod registry;

use std::sync::Arc;

use epp_core::Profile;
use epp_core::facts::ProfileFile;
pub use registry::Generic;

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE).with_registry(|config| Ok(Arc::new(Generic::new(config)?)));

epp_core::register!(PROFILE);
