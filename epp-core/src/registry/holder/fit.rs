//! Making one registry's contact of a portable holder.

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Holder, HolderKind};
use crate::contact::{self, Address, PostalInfo};
use crate::ext::fields::{Form, PORTABLE};
use crate::text::unknown_choice;
use crate::{ContactId, DomainName, Error, ExtensionType, Extensions, Phone, Profile, Registry, Result, Verb, ns};

/// A holder as one registry wants them, for one role on one domain: see [`Registry::fit_holder`].
///
/// Asking for a field also lists it among the [`needs`](Self::needs), so a profile asks for all that applies, even
/// after something has turned out to be missing.
#[derive(Clone, Debug)]
pub struct Fit {
    profile: &'static Profile,
    holder: Holder,
    domain: DomainName,
    role: String,
    needs: Vec<Need>,
    faults: Vec<String>,
    /// The fields of the domain's extensions that take the contact's id.
    references: Vec<(String, String)>,
}

/// Something that a registry must be told about a holder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Need {
    /// Its key in a holder file, or in the extension.
    pub field: String,
    /// The extension, for a field of one registry's own.
    pub extension: Option<String>,
    /// A few words about it.
    pub help: String,
    /// The values that it can have; any if there are none.
    pub choices: Vec<String>,
}

impl dyn Registry {
    /// What a holder becomes here in a role: `registrant`, `admin`, `tech` or `billing`. Nothing is sent.
    pub fn fit(&self, holder: &Holder, domain: &DomainName, role: &str) -> Fit {
        let (needs, faults, references) = Default::default();
        let (profile, holder, domain) = (self.session().profile(), holder.clone(), domain.clone());
        let mut fit = Fit { profile, holder, domain, role: role.to_owned(), needs, faults, references };
        fit.place_loose_fields();
        let rules = self.capabilities().for_name(&fit.domain);
        let has_contacts = rules.supports(crate::Feature::Contacts);
        if has_contacts {
            let own = rules.contact_needs.iter().filter(|_| rules.is_confirmed("contact_needs")).map(String::as_str);
            ["name", "city", "country", "email"].into_iter().chain(own).for_each(|field| _ = fit.need(field));
        }
        self.fit_holder(&mut fit);
        for form in profile.facts().map(|facts| facts.forms()).unwrap_or_default() {
            fit.fill_form(form, has_contacts);
        }
        fit
    }
}

impl Fit {
    /// The holder, with whatever has been filled in or changed.
    pub fn holder(&self) -> &Holder {
        &self.holder
    }

    /// The holder, for a registry that wants a standard field in another form.
    pub fn holder_mut(&mut self) -> &mut Holder {
        &mut self.holder
    }

    /// The domain.
    pub fn domain(&self) -> &DomainName {
        &self.domain
    }

    /// The role. Roles whose contacts come out alike share one, where the registry allows that.
    pub fn role(&self) -> &str {
        &self.role
    }

    /// A portable field that the registry must have. If it is missing, that is one of the [`faults`](Self::faults).
    pub fn need(&mut self, field: &str) -> Option<String> {
        let help = PORTABLE.iter().find(|(name, _)| *name == field).map_or("", |(_, help)| help);
        let choices = if field == "kind" { &["person", "organisation"][..] } else { &[] };
        let value = self.holder.get(field);
        self.list(None, field, help, choices, value.is_some());
        value
    }

    /// [`need`](Self::need) for `kind`.
    pub fn need_kind(&mut self) -> Option<HolderKind> {
        self.need("kind").and(self.holder.kind)
    }

    /// The same for a field of the registry's own that nothing portable implies, such as an agreement.
    pub fn need_own(&mut self, extension: &str, field: &str, help: &str, choices: &[&str]) -> Option<Value> {
        let value = self.own(extension, field).cloned();
        self.list(Some(extension), field, help, choices, value.is_some());
        value
    }

    /// A field of the registry's own, if the holder has it or it has been filled in.
    pub fn own(&self, extension: &str, field: &str) -> Option<&Value> {
        self.holder.extensions.get(extension)?.get(field).filter(|value| !value.is_null() && *value != "")
    }

    /// Gives a field of the registry's own a value, unless the holder has one. `None` gives it nothing.
    pub fn fill(&mut self, extension: &str, field: &str, value: impl Into<Value>) {
        let value = value.into();
        if !value.is_null() && self.own(extension, field).is_none() {
            self.holder = std::mem::take(&mut self.holder).extension(extension, field, value);
        }
    }

    /// Leaves out a field of the registry's own that does not belong in this role or zone.
    pub fn omit(&mut self, extension: &str, field: &str) {
        let fields = self.holder.extensions.get_mut(extension).and_then(Value::as_object_mut);
        fields.into_iter().for_each(|fields| _ = fields.shift_remove(field));
    }

    /// Has a field of the domain's extension take this contact's id.
    pub fn refer(&mut self, extension: &str, field: &str) {
        self.references.push((extension.to_owned(), field.to_owned()));
    }

    /// Says why the registry does not take this holder.
    pub fn refuse(&mut self, why: impl Into<String>) {
        self.faults.push(why.into());
    }

    /// All that was asked for, whether or not the holder has it.
    pub fn needs(&self) -> &[Need] {
        &self.needs
    }

    /// What is missing or not allowed.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }

    /// The contact, with a random id.
    pub fn contact(&self) -> Result<contact::Create> {
        let get = |field| self.holder.get(field);
        let country = get("country").unwrap_or_default().to_ascii_uppercase();
        let phone = |field| get(field).map(|text| Phone::in_country(&text, &country).map_err(|it| it.context(field)));
        let address = Address {
            street: self.holder.street.clone(),
            province: get("province"),
            postcode: get("postcode"),
            ..Address::new(get("city").unwrap_or_default(), &country)
        };
        let postal = PostalInfo { org: get("org"), ..PostalInfo::new(get("name").unwrap_or_default(), address) };
        Ok(contact::Create {
            voice: phone("voice").transpose()?,
            fax: phone("fax").transpose()?,
            extensions: self.build(ns::CONTACT, self.contact_fields())?,
            ..contact::Create::new(postal, get("email").unwrap_or_default())
        })
    }

    /// The registry's own fields of the contact, under each extension's name.
    pub fn contact_fields(&self) -> Map<String, Value> {
        self.given(|name| self.extension(ns::CONTACT, name).is_some())
    }

    /// What the holder adds to the domain's create, given the id of this contact if there is one.
    pub fn domain_extensions(&self, id: Option<&ContactId>) -> Result<Extensions> {
        let is_of_domain =
            |name: &str| self.extension(ns::CONTACT, name).is_none() && self.extension(ns::DOMAIN, name).is_some();
        let mut holder = Holder { extensions: self.given(is_of_domain), ..Holder::new() };
        for ((extension, field), id) in self.references.iter().zip(id.into_iter().cycle()) {
            holder = holder.extension(extension, field, id.as_str());
        }
        self.build(ns::DOMAIN, holder.extensions)
    }

    fn list(&mut self, extension: Option<&str>, field: &str, help: &str, choices: &[&str], is_given: bool) {
        if self.needs.iter().any(|need| need.field == field && need.extension.as_deref() == extension) {
            return;
        }
        let choices: Vec<_> = choices.iter().map(|choice| (*choice).to_owned()).collect();
        let need = Need { field: field.into(), extension: extension.map(Into::into), help: help.into(), choices };
        if !is_given {
            let path =
                extension.map_or_else(|| field.to_owned(), |extension| format!("extensions.{extension}.{field}"));
            let choices = if need.choices.is_empty() || extension.is_none() {
                String::new()
            } else {
                format!(": {}", need.choices.join(", "))
            };
            self.faults.push(format!("the holder needs `{path}` ({help}{choices})"));
        }
        self.needs.push(need);
    }

    fn extension(&self, object: &'static str, name: &str) -> Option<&'static ExtensionType> {
        let is_elsewhere = |form: &Form| form.name == name && !form.applies_to(self.domain.as_str());
        let forms = self.profile.facts().map(|facts| facts.forms()).unwrap_or_default();
        of_creates(self.profile, object).find(|it| it.name() == name).filter(|_| !forms.iter().any(is_elsewhere))
    }

    fn given(&self, is_wanted: impl Fn(&str) -> bool) -> Map<String, Value> {
        let is_empty = |value: &Value| value.as_object().map_or(value.is_null(), |it| it.values().all(Value::is_null));
        let all = self.holder.extensions.iter().filter(|(name, value)| is_wanted(name) && !is_empty(value));
        all.map(|(name, value)| (name.clone(), value.clone())).collect()
    }

    fn build(&self, object: &'static str, given: Map<String, Value>) -> Result<Extensions> {
        let mut extensions = Extensions::default();
        for (name, value) in given {
            let unknown = || Error::unsupported(format!("this profile has no extension `{name}`"));
            self.extension(object, &name).ok_or_else(unknown)?.add(value, &mut extensions)?;
        }
        Ok(extensions)
    }

    /// A key that no profile knows is a mistake, and not a field for some other registry.
    fn place_loose_fields(&mut self) {
        let owner = |profile: &'static Profile, key: &str| {
            let mut all = of_creates(profile, ns::CONTACT).chain(of_creates(profile, ns::DOMAIN));
            all.find(|extension| extension.fields().iter().any(|field| field.name() == key))
        };
        for (key, value) in std::mem::take(&mut self.holder.loose) {
            match owner(self.profile, &key) {
                Some(extension) => self.fill(extension.name(), &key, value),
                None if value.is_null() || Profile::all().into_iter().any(|other| owner(other, &key).is_some()) => {}
                None => self.refuse(unknown_choice("field of a holder", &key, &PORTABLE.map(|(name, _)| name))),
            }
        }
    }

    fn fill_form(&mut self, form: &Form, has_contacts: bool) {
        let is_of_contact = has_contacts && self.extension(ns::CONTACT, &form.name).is_some();
        let is_of_domain = self.role == "registrant" && self.extension(ns::DOMAIN, &form.name).is_some();
        if !is_of_contact && !is_of_domain {
            return;
        }
        for field in form.fields.iter().filter(|field| field.is_on("create")) {
            if self.own(&form.name, &field.name).is_some() {
                continue;
            }
            let source = field.from.as_deref();
            let given = source.and_then(|source| self.holder.get(source));
            self.fill(&form.name, &field.name, given.as_ref().and_then(|given| field.value_for(given)));
            match source {
                _ if !field.required || field.unconfirmed => {}
                Some(source) if given.is_none() || self.own(&form.name, &field.name).is_some() => _ = self.need(source),
                _ => {
                    let choices: Vec<_> = field.choices.iter().map(String::as_str).collect();
                    self.need_own(&form.name, &field.name, &field.help, &choices);
                }
            }
        }
    }
}

/// A holder carries only a registry's own extensions: a price or a DS record is no part of them.
fn of_creates(profile: &'static Profile, object: &'static str) -> impl Iterator<Item = &'static ExtensionType> {
    profile.own_extensions().filter(move |extension| extension.extends((Verb::Create, object)))
}
