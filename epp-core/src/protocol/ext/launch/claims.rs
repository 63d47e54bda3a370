use serde::Serialize;

use super::{Issued, NAMESPACE, Phase, PhaseKind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Context, Decode, DomainName, Extension, Extensions, Response, Result, Shape, Verb, domain, ns};

/// Asks whether names match trademarks. Unlike a domain check, it says nothing of availability.
#[derive(Clone, Debug)]
pub struct ClaimsCheck(domain::Check);

impl ClaimsCheck {
    /// Asks whether a create in the claims phase would need a notice.
    pub fn new(names: impl IntoIterator<Item = impl Into<DomainName>>) -> Self {
        Self(domain::Check::new(names)).phase(PhaseKind::Claims)
    }

    /// Asks for matching trademarks, whatever the phase.
    pub fn trademarks(names: impl IntoIterator<Item = impl Into<DomainName>>) -> Self {
        Self(domain::Check::new(names).with(Form("trademark", None)))
    }

    /// Asks about claims in another phase.
    pub fn phase(mut self, phase: impl Into<Phase>) -> Self {
        self.0.extensions.insert(Form("claims", Some(phase.into())));
        self
    }
}

impl Command for ClaimsCheck {
    type Data = Claims;

    fn verb(&self) -> Verb {
        Verb::Check
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        self.0.write(w)
    }

    fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Claims> {
        // A name with no answer must not pass for one with no claim.
        let is_complete = |all: &Claims| self.0.names.iter().all(|name| all.claims.iter().any(|it| it.name == *name));
        response.take().filter(is_complete)
    }
}

#[derive(Debug)]
struct Form(&'static str, Option<Phase>);

impl Extension for Form {
    const NAME: &'static str = "launch";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Check, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let check = w.element("launch:check").xmlns(NAMESPACE).attr("type", self.0);
        check.children(|w| self.1.iter().for_each(|phase| phase.write(w)));
        Ok(())
    }
}

/// The answer to a [`ClaimsCheck`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Claims {
    /// The phase asked about.
    pub phase: Option<Phase>,
    /// One for each name.
    pub claims: Vec<Claim>,
}

/// Whether one name matches a trademark.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Claim {
    /// The name.
    pub name: DomainName,
    /// Whether it does.
    pub exists: bool,
    /// The keys with which to fetch the notices from their validators.
    pub keys: Vec<Issued>,
}

impl Decode for Claims {
    const NAME: &'static str = "claims";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let claim = |node: Node<'_>| {
            let name = node.need_child("name")?;
            Ok(Claim {
                name: name.need_value()?,
                exists: name.need_attr("exists")?,
                keys: node.each("claimKey", Issued::read),
            })
        };
        Ok(Self { phase: node.nested("phase", Phase::read), claims: node.each("cd", claim) })
    }
}
