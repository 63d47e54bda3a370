use epp_core::domain::Renewed;
use epp_core::xml::Writer;
use epp_core::{Command, DomainName, Error, Response, Result, Verb};
use serde::Serialize;

use crate::ns;

/// The names whose renewals were undone.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetUnrenewed")]
#[non_exhaustive]
pub struct Unrenewed {
    /// Each with its expiry, in the order asked.
    pub domains: Vec<Renewed>,
}

pub(crate) struct Unrenew(pub(crate) Vec<DomainName>);

impl Command for Unrenew {
    type Data = Unrenewed;

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.0.is_empty() {
            return Err(Error::invalid("an unrenew needs at least one name"));
        }
        w.element("u:unrenew")
            .xmlns(ns::UNRENEW)
            .children(|w| self.0.iter().for_each(|it| w.element("u:domainName").subject(it)));
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Unrenewed> {
        // They come in any order. One that is missing keeps its place, with no expiry.
        let mut given: Vec<Renewed> = std::iter::from_fn(|| response.take()).collect();
        let mut asked: Vec<_> = self
            .0
            .iter()
            .map(|name| {
                let index = given.iter().position(|renewed| renewed.name == *name);
                index.map_or_else(|| Renewed::new(name), |index| given.remove(index))
            })
            .collect();
        asked.append(&mut given);
        Some(Unrenewed { domains: asked })
    }
}
