use crate::protocol::check;
use crate::xml::Writer;
use crate::{CheckData, Command, ContactId, Extensions, Response, Result, Verb, ns};

/// Asks which contact ids are free (RFC 5733 section 3.1.1).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The ids.
    pub ids: Vec<ContactId>,
    /// The extensions.
    pub extensions: Extensions,
}

impl Check {
    /// A check of these ids.
    pub fn new(ids: impl IntoIterator<Item = impl Into<ContactId>>) -> Self {
        Self { ids: ids.into_iter().map(Into::into).collect(), extensions: Extensions::default() }
    }
}

impl Command for Check {
    type Data = CheckData;

    fn verb(&self) -> Verb {
        Verb::Check
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        check::write(w, ["contact:check", "contact:id"], ns::CONTACT, &self.ids)
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<CheckData> {
        response.take()
    }
}
