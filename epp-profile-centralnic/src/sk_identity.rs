use derive_setters::Setters;
use epp_core::chrono::NaiveDate;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACES: &[&str] =
    &["http://www.sk-nic.sk/xml/epp/sk-contact-ident-0.2", "http://www.sk-nic.sk/xml/epp/sk-contact-ident-0.1"];

epp_core::keywords! {
    /// What kind of person a .sk contact is.
    pub enum LegalForm("legal form") {
        Company = "CORP",
        Person = "PERS",
    }
}

/// Who a .sk contact is: goes with a create, and comes with an info. It cannot be updated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[schemars(rename = "CentralnicSkIdentity")]
#[serde(deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct SkIdentity {
    /// A company or a person.
    pub legal_form: LegalForm,
    /// A company's identifier.
    pub company_id: Option<String>,
    /// A person's identifier, which is a date.
    pub person_id: Option<NaiveDate>,
}

impl SkIdentity {
    /// An identity with no identifier yet.
    pub fn new(legal_form: LegalForm) -> Self {
        Self { legal_form, company_id: None, person_id: None }
    }
}

impl Extension for SkIdentity {
    const NAME: &'static str = "sk_identity";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::CONTACT)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("legal_form", Kind::Choice(LegalForm::WORDS), "for .sk: a company or a person"),
        Arg::keyword("company_id", Kind::Text, "for .sk: a company's identifier"),
        Arg::keyword("person_id", Kind::Text, "for .sk: a person's identifier, YYYY-MM-DD"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let is_old = !context.announced(NAMESPACES[0]) && context.announced(NAMESPACES[1]);
        let identifier = match (&self.company_id, self.person_id) {
            (Some(id), None) if id.chars().count() <= 32 => Some(("sk:corpIdent", id.clone())),
            (None, Some(date)) => Some(("sk:persIdent", date.to_string())),
            (None, None) if !is_old => None,
            _ => {
                return Err(Error::invalid(
                    "give a company's identifier (up to 32 characters) or a person's, and not both",
                ));
            }
        };
        w.element("sk:create").xmlns(NAMESPACES[usize::from(is_old)]).children(|w| {
            w.leaf("sk:legalForm", &self.legal_form);
            identifier.iter().for_each(|(name, id)| w.element("sk:identValue").children(|w| w.leaf(name, id)));
        });
        Ok(())
    }
}

impl Decode for SkIdentity {
    const NAME: &'static str = "sk_identity";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let identifier = node.child("identValue");
        Ok(Self {
            legal_form: node.need("legalForm")?,
            company_id: identifier.and_then(|it| it.get("corpIdent")),
            person_id: identifier.and_then(|it| it.get("persIdent")),
        })
    }
}
