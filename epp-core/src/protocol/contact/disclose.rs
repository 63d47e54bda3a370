use derive_setters::Setters;
use serde::Serialize;

use super::PostalType;
use crate::xml::{Malformed, Node, Writer};

/// Exceptions to the registry's policy on publishing a contact's data (RFC 5733 section 2.9).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[setters(into)]
#[non_exhaustive]
pub struct Disclose {
    /// Whether the listed fields are published or withheld.
    #[setters(skip)]
    pub publish: bool,
    /// The forms of the name.
    pub name: Vec<PostalType>,
    /// The forms of the organisation.
    pub org: Vec<PostalType>,
    /// The forms of the address.
    pub address: Vec<PostalType>,
    /// The phone number.
    pub voice: bool,
    /// The fax number.
    pub fax: bool,
    /// The email address.
    pub email: bool,
}

impl Disclose {
    /// An exception that publishes the fields that are then listed.
    pub fn publish() -> Self {
        Self { publish: true, ..Self::withhold() }
    }

    /// An exception that withholds the fields that are then listed.
    pub fn withhold() -> Self {
        Self { publish: false, name: vec![], org: vec![], address: vec![], voice: false, fax: false, email: false }
    }

    /// The fields that it lists, in any form.
    pub(crate) fn fields(&self) -> Vec<&'static str> {
        let postal = [("name", &self.name), ("org", &self.org), ("address", &self.address)];
        let plain = [("voice", self.voice), ("fax", self.fax), ("email", self.email)];
        let all = postal.map(|(field, forms)| (field, !forms.is_empty())).into_iter().chain(plain);
        all.filter(|(_, is_listed)| *is_listed).map(|(field, _)| field).collect()
    }

    /// Lists these fields too, those of the name and address in each of `forms`.
    pub(crate) fn list(mut self, fields: &[&str], forms: &[PostalType]) -> Self {
        for (field, listed) in [("name", &mut self.name), ("org", &mut self.org), ("address", &mut self.address)] {
            for form in forms.iter().filter(|_| fields.contains(&field)) {
                listed.extend((!listed.contains(form)).then(|| form.clone()));
            }
        }
        for (field, is_listed) in [("voice", &mut self.voice), ("fax", &mut self.fax), ("email", &mut self.email)] {
            *is_listed |= fields.contains(&field);
        }
        self
    }

    pub(super) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let forms = |name| node.each(name, |it| it.need_attr("type"));
        let has = |name| node.child(name).is_some();
        Ok(Self {
            publish: node.need_attr("flag")?,
            name: forms("name"),
            org: forms("org"),
            address: forms("addr"),
            voice: has("voice"),
            fax: has("fax"),
            email: has("email"),
        })
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        w.element("contact:disclose").attr("flag", u8::from(self.publish)).children(|w| {
            for (name, forms) in
                [("contact:name", &self.name), ("contact:org", &self.org), ("contact:addr", &self.address)]
            {
                forms.iter().for_each(|form| w.element(name).attr("type", form).empty());
            }
            for (name, listed) in
                [("contact:voice", self.voice), ("contact:fax", self.fax), ("contact:email", self.email)]
            {
                if listed {
                    w.element(name).empty();
                }
            }
        });
    }
}
