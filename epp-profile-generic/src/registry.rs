use epp_core::facts::Plain;
use epp_core::{Capabilities, Registry, RegistryConfig, Result, Session};

/// A registry that follows the RFCs, give or take its settings.
///
/// Its capabilities are those of the settings until it has connected, and are narrowed by the greeting from then on.
#[derive(Debug)]
pub struct Generic(Plain);

impl Generic {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        Plain::new(&crate::PROFILE, config).map(Self)
    }
}

impl Registry for Generic {
    fn session(&self) -> &Session {
        self.0.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.0.capabilities()
    }
}
