use crate::protocol::check;
use crate::xml::Writer;
use crate::{CheckData, Command, DomainName, Extensions, Response, Result, Verb, ns};

/// Asks which domain names are free (RFC 5731 section 3.1.1).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The names.
    pub names: Vec<DomainName>,
    /// The extensions.
    pub extensions: Extensions,
}

impl Check {
    /// A check of these names.
    pub fn new(names: impl IntoIterator<Item = impl Into<DomainName>>) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), extensions: Extensions::default() }
    }
}

impl Command for Check {
    type Data = CheckData;

    fn verb(&self) -> Verb {
        Verb::Check
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        check::write(w, ["domain:check", "domain:name"], ns::DOMAIN, &self.names)
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<CheckData> {
        response.take()
    }
}
