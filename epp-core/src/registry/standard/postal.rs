//! Which of a contact's two postal forms a change goes to.

use crate::contact::{Address, PostalChange, PostalInfo, PostalType};
use crate::{Edit, Error, Result, Warning};

/// The parts of a name and address, in the order of [`Parts`].
const LABELS: [&str; 9] = ["name", "org", "street", "street", "street", "city", "province", "postcode", "country"];
const ADDRESS_START: usize = 2;

/// New values for some parts of a name and address. An empty one clears its part.
#[derive(Debug)]
pub(crate) struct Parts(pub(crate) [Option<String>; 9]);

/// The changes to send, and what to tell the caller of a form that was left as it is.
pub(crate) type Placed = (Vec<PostalChange>, Option<Warning>);

/// The form asked for, or else the first of `forms` that can carry the text.
pub(crate) fn postal_form(postal: &PostalChange, forms: &[PostalType]) -> Result<PostalType> {
    let fits = |form: &&PostalType| match &postal.kind {
        Some(asked) => asked == *form,
        None => **form != PostalType::International || postal.non_ascii().is_none(),
    };
    forms.iter().find(fits).cloned().ok_or_else(|| {
        Error::unsupported(match (&postal.kind, postal.non_ascii()) {
            (None, Some(text)) => format!("this registry takes only ASCII postal information: transliterate {text:?}"),
            _ => format!("this registry takes postal type {} only", forms.first().map_or("none", PostalType::as_str)),
        })
    })
}

fn values(postal: &PostalInfo) -> [String; 9] {
    let Address { street, city, province, postcode, country } = &postal.address;
    let (name, org) = (Some(&postal.name), postal.org.as_ref());
    let lines = [street.first(), street.get(1), street.get(2)];
    [name, org, lines[0], lines[1], lines[2], Some(city), province.as_ref(), postcode.as_ref(), Some(country)]
        .map(|value| value.cloned().unwrap_or_default())
}

fn find<'a>(held: &'a [PostalInfo], form: &PostalType) -> Option<&'a PostalInfo> {
    held.iter().find(|postal| postal.kind.as_ref() == Some(form))
}

/// The registry's forms, those that the contact has first.
fn held_first(held: &[PostalInfo], forms: &[PostalType]) -> Vec<PostalType> {
    let mut forms = forms.to_vec();
    forms.sort_by_key(|form| find(held, form).is_none());
    forms
}

impl Parts {
    /// What a change alters in one form. A whole address counts only where it differs.
    fn altered(change: &PostalChange, held: &PostalInfo) -> Self {
        let address = change.address.clone().unwrap_or_else(|| held.address.clone());
        let (new, old) = (values(&PostalInfo { address, ..held.clone() }), values(held));
        let mut parts = std::array::from_fn(|at| (new[at] != old[at]).then(|| new[at].clone()));
        parts[0].clone_from(&change.name);
        parts[1] = (!change.org.is_keep()).then(|| change.org.value().cloned().unwrap_or_default());
        Self(parts)
    }

    fn given(&self) -> impl Iterator<Item = (usize, &String)> {
        self.0.iter().enumerate().filter_map(|(at, part)| Some((at, part.as_ref()?)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.given().next().is_none()
    }

    /// The change to one form. An address is replaced as a whole, so the parts that were not given are those it has.
    fn over(&self, held: &PostalInfo) -> PostalChange {
        let mut values = values(held);
        self.given().for_each(|(at, part)| values[at].clone_from(part));
        let [_, _, first, second, third, city, province, postcode, country] = values;
        let (province, postcode) = (Some(province), Some(postcode));
        let address = Address { street: vec![first, second, third], city, province, postcode, country };
        PostalChange {
            kind: held.kind.clone(),
            name: self.0[0].clone(),
            org: self.0[1].as_deref().map_or(Edit::Keep, Edit::from),
            address: self.given().any(|(at, _)| at >= ADDRESS_START).then_some(address),
        }
    }

    /// The changes to a contact that has these forms: to the one named, or else to all that the parts fit.
    pub(crate) fn place(&self, named: Option<PostalType>, held: &[PostalInfo], forms: &[PostalType]) -> Result<Placed> {
        let name = self.given().map(|(_, part)| part).find(|part| !part.is_ascii()).cloned();
        let form =
            postal_form(&PostalChange { kind: named.clone(), name, ..PostalChange::new() }, &held_first(held, forms))?;
        let same = find(held, &form);
        let Some(model) = same.or(held.first()) else {
            return Err(Error::invalid("the registry shows no address for the contact to fill the rest in from"));
        };
        let mut change = self.over(model);
        change.kind = Some(form);
        // A form that the contact does not have yet needs everything.
        if same.is_none() {
            fill(&mut change, model);
        }
        Ok(if named.is_some() { (vec![change], None) } else { self.with_other_form(change, model, held) })
    }

    /// The other form follows where it spelt the changed parts alike. Any other spelling is the caller's to give.
    fn with_other_form(&self, first: PostalChange, model: &PostalInfo, held: &[PostalInfo]) -> Placed {
        let other = held.iter().find(|postal| postal.kind.is_some() && postal.kind != first.kind);
        let Some((other, form)) = other.and_then(|other| Some((other, other.kind.as_ref()?))) else {
            return (vec![first], None);
        };
        let (ours, theirs) = (values(model), values(other));
        let stale: Vec<_> = self.given().filter(|(at, part)| theirs[*at] != **part).collect();
        let can_follow = |(at, part): &(usize, &String)| {
            ours[*at] == theirs[*at] && (part.is_ascii() || *form != PostalType::International)
        };
        if stale.is_empty() {
            return (vec![first], None);
        }
        if stale.iter().all(can_follow) {
            return (vec![first, self.over(other)], None);
        }
        let kept: Vec<_> = stale.iter().map(|(at, _)| format!("{} {:?}", LABELS[*at], theirs[*at])).collect();
        let message = format!(
            "the contact's `{form}` form is spelt its own way, and still has {}: change it with type {form}",
            kept.join(", ")
        );
        (vec![first], Some(Warning::new("form_unchanged", message)))
    }
}

/// Gives each change its form. A single one that names none may go to both.
pub(super) fn place(mut changes: Vec<PostalChange>, held: &[PostalInfo], forms: &[PostalType]) -> Result<Placed> {
    let mut forms = held_first(held, forms);
    if let [change @ PostalChange { kind: None, .. }] = &mut changes[..] {
        // An address that was copied from one form and amended belongs to that one.
        forms.sort_by_key(|form| find(held, form).map_or(usize::MAX, |it| Parts::altered(change, it).given().count()));
        let form = postal_form(change, &forms)?;
        let model = find(held, &form).or(held.first());
        change.kind = Some(form);
        if let Some(model) = model {
            return Ok(Parts::altered(change, model).with_other_form(change.clone(), model, held));
        }
    }
    for change in &mut changes {
        change.kind = Some(postal_form(change, &forms)?);
    }
    Ok((changes, None))
}

/// Completes a change from the form that it is to, or for a new form from the other.
pub(super) fn complete(change: &mut PostalChange, held: &[PostalInfo]) {
    if let Some(model) = change.kind.as_ref().and_then(|form| find(held, form)).or(held.first()) {
        fill(change, model);
    }
}

/// Takes from `model` what the change leaves out, unless the registry hid it or the form cannot carry it.
fn fill(change: &mut PostalChange, model: &PostalInfo) {
    let takes_any_script = change.kind != Some(PostalType::International);
    let fits = |text: &String| takes_any_script || text.is_ascii();
    let is_usable = |text: &String| !text.is_empty() && fits(text);
    if change.name.is_none() && is_usable(&model.name) {
        change.name = Some(model.name.clone());
    }
    if change.org.is_keep() {
        change.org = model.org.clone().filter(is_usable).map_or(Edit::Keep, Edit::Set);
    }
    if change.address.is_none() && is_usable(&model.address.city) && values(model)[ADDRESS_START..].iter().all(fits) {
        change.address = Some(model.address.clone());
    }
}
