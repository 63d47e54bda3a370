//! Postal addresses, telephone numbers and email, as contacts and organisations share them.

use epp_core::xml::{Node, Writer};

use crate::protocol::grammar::{ANY, Attribute, LABEL, LINE, Rule, Text, group, leaf, may, must};
use crate::protocol::{Done, Fields, Refusal, ensure};
use crate::state::{Address, Details, Phone};

const PHONE: Text = Text::OrEmpty(&Text::Matching(is_phone));
pub(super) const VOICE: Rule = leaf("voice", PHONE).with(&[may("x", ANY)]).optional();
pub(super) const FAX: Rule = leaf("fax", PHONE).with(&[may("x", ANY)]).optional();
pub(super) const FORM: &[Attribute] = &[must("type", Text::OneOf(&["int", "loc"]))];
pub(super) const ADDRESS: Rule = group(
    "addr",
    &[
        leaf("street", LINE).times(0, 3),
        leaf("city", LABEL),
        leaf("sp", LINE).optional(),
        leaf("pc", Text::Length(0, 16)).optional(),
        leaf("cc", Text::Length(2, 2)),
    ],
);

fn is_phone(text: &str) -> bool {
    let is_digits = |text: &str, most| (1..=most).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_digit());
    let parts = text.strip_prefix('+').and_then(|text| text.split_once('.'));
    text.len() <= 17 && parts.is_some_and(|(country, number)| is_digits(country, 3) && is_digits(number, 14))
}

/// Applies a create or a `chg`: what is there replaces, and what is empty clears.
pub(super) fn apply(node: Node<'_>, details: &mut Details) -> Done {
    let mut previous = None;
    for info in node.children("postalInfo") {
        let form = info.attr("type").unwrap_or_default();
        ensure(previous.replace(form) != Some(form), 2306, "Each type of postalInfo may be given once")?;
        if let Some(line) = info.descendants().find(|line| form == "int" && !is_ascii(*line)) {
            return Err(Refusal::new(2005, "The int form of postalInfo must be ASCII").at(line));
        }
        // An empty one removes that form.
        if info.elements().next().is_none() {
            details.postal.remove(form);
            continue;
        }
        let postal = details.postal.entry(form.to_owned()).or_default();
        if let Some(name) = info.filled("name") {
            postal.name = name;
        }
        if info.child("org").is_some() {
            postal.org = info.filled("org");
        }
        if let Some(node) = info.child("addr") {
            postal.address = Some(address(node)?);
        }
        ensure(!postal.name.is_empty(), 2003, "A new postalInfo needs a name")?;
    }
    for (name, phone) in [("voice", &mut details.voice), ("fax", &mut details.fax)] {
        if let Some(child) = node.child(name) {
            *phone = node.filled(name).map(|number| Phone { number, extension: child.attr_as("x") });
        }
    }
    if let Some(email) = node.child("email") {
        if !email.text().rsplit_once('@').is_some_and(|(user, host)| !user.is_empty() && !host.is_empty()) {
            return Err(Refusal::new(2005, "This is not an email address").at(email));
        }
        details.email = Some(email.text().to_owned());
    }
    Ok(())
}

fn is_ascii(line: Node<'_>) -> bool {
    line.text().is_ascii()
}

fn address(node: Node<'_>) -> Result<Address, Refusal> {
    let country = node.field("cc").to_ascii_uppercase();
    ensure(country.bytes().all(|byte| byte.is_ascii_uppercase()), 2005, "A country code is two letters")?;
    let (streets, city) = (node.all("street"), node.field("city").to_owned());
    Ok(Address { streets, city, region: node.filled("sp"), postcode: node.filled("pc"), country })
}

pub(super) fn write(w: &mut Writer<'_>, prefix: &str, details: &Details) {
    let name = |name: &str| format!("{prefix}:{name}");
    for (form, postal) in &details.postal {
        w.element(&name("postalInfo")).attr("type", form).children(|w| {
            w.leaf(&name("name"), &postal.name);
            w.leaves(&name("org"), &postal.org);
            let Some(address) = &postal.address else { return };
            w.element(&name("addr")).children(|w| {
                w.leaves(&name("street"), &address.streets);
                w.leaf(&name("city"), &address.city);
                w.leaves(&name("sp"), &address.region);
                w.leaves(&name("pc"), &address.postcode);
                w.leaf(&name("cc"), &address.country);
            });
        });
    }
    for (element, phone) in [("voice", &details.voice), ("fax", &details.fax)] {
        if let Some(phone) = phone {
            w.element(&name(element)).maybe_attr("x", phone.extension.as_ref()).text(&phone.number);
        }
    }
    w.leaves(&name("email"), &details.email);
}
