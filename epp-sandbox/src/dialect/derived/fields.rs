//! A profile file's flat extension fields: checked on the way in, kept with the object, and given back on info.

use std::collections::BTreeMap;

use epp_core::Verb;
use epp_core::ext::fields::{Field, FieldType, Form};
use epp_core::xml::{Node, Writer};

use crate::dialect::AnyDialect;
use crate::protocol::{Context, Done, Event, Part, ensure};
use crate::state::Record;

pub(super) fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let (AnyDialect::Derived(derived), Some(kind)) = (cx.config.dialect, cx.request.kind()) else { return Ok(()) };
    for form in
        derived.forms().iter().filter(|form| form.object.as_ref().is_some_and(|it| it.as_str() == kind.to_string()))
    {
        match event {
            Event::DomainRenew(domain) => take(cx, form, &mut domain.record)?,
            _ => event.draft().map_or(Ok(()), |record| take(cx, form, record))?,
        }
        if let Some(part) = event.shown().and_then(|record| show(cx, form, record)) {
            cx.extend(part);
        }
    }
    Ok(())
}

/// The values that an object has for a field.
pub(crate) fn kept(values: &BTreeMap<String, String>, form: &str, field: &str) -> Vec<String> {
    values.get(&key(form, field)).and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
}

fn key(form: &str, field: &str) -> String {
    format!("field:{form}.{field}")
}

/// Moves the command's values to the object. An empty one clears its field.
fn take(cx: &Context<'_>, form: &Form, record: &mut Record) -> Done {
    let step = cx.request.verb();
    let verbs = [Verb::Create, Verb::Update, Verb::Renew];
    let Some(path) = verbs.into_iter().find(|verb| verb.element() == step).and_then(|verb| form.path_on(verb)) else {
        return Ok(());
    };
    let (outermost, inner) = path.split_once('/').unwrap_or((&path, "."));
    let is_ours = |node: &&Node<'_>| form.namespaces.iter().any(|uri| node.is(uri, outermost));
    let parents: Vec<_> = cx.request.extensions.iter().filter(is_ours).flat_map(|it| follow(*it, inner)).collect();
    for field in form.fields.iter().filter(|field| field.is_on(step)) {
        let mut values: Vec<String> = parents.iter().flat_map(|parent| read(*parent, &field.path())).collect();
        let is_mentioned = !values.is_empty();
        values.retain(|value| !value.is_empty() || field.kind == FieldType::Flag);
        let is_needed = step == "create" && field.required && !field.unconfirmed && form.applies_to(&cx.subject());
        ensure(!values.is_empty() || !is_needed, 2003, format!("The extension lacks {path}/{}", field.path()))?;
        values.iter().try_for_each(|value| check(field, value))?;
        if is_mentioned {
            let json = serde_json::to_string(&values).ok().filter(|_| !values.is_empty());
            record.set_field(&key(&form.name, &field.name), &json.unwrap_or_default());
        }
    }
    Ok(())
}

/// The elements at the end of a path, apart from any attribute in it.
fn follow<'a>(node: Node<'a>, path: &str) -> Vec<Node<'a>> {
    let names = steps(path).filter(|step| !step.starts_with('@'));
    names.fold(vec![node], |nodes, name| nodes.into_iter().flat_map(|node| node.children(name)).collect())
}

fn steps(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|step| !matches!(*step, "" | "."))
}

fn read(parent: Node<'_>, path: &str) -> Vec<String> {
    let attribute = path.split_once('@').map(|(_, name)| name);
    let value = |node: Node<'_>| attribute.map_or(Some(node.text()), |name| node.attr(name)).map(str::to_owned);
    follow(parent, path).into_iter().filter_map(value).collect()
}

fn check(field: &Field, value: &str) -> Done {
    let is_well_formed = match field.kind {
        FieldType::Integer => value.parse::<i64>().is_ok(),
        FieldType::Boolean => matches!(value, "0" | "1" | "false" | "true"),
        FieldType::Date => crate::protocol::grammar::date(value).is_some(),
        _ => true,
    };
    ensure(is_well_formed, 2005, format!("{} has a value of the wrong type", field.path()))?;
    let is_a_choice = field.choices.is_empty() || field.choices.iter().any(|choice| choice == value);
    let fits = field.max_length.is_none_or(|most| value.chars().count() <= most);
    ensure((is_a_choice && fits) || field.unconfirmed, 2306, format!("{} cannot have this value", field.path()))
}

/// A value, with the steps that lead to its place.
type Entry<'a> = (&'a [String], &'a str);

fn show(cx: &Context<'_>, form: &'static Form, record: &Record) -> Option<Part> {
    let paths = form.reply_paths();
    let path = paths.iter().find(|path| path.to_lowercase().contains("inf")).or(paths.first())?;
    let uri = form.namespaces.iter().find(|uri| cx.login.names(uri)).or(form.namespaces.first())?;
    let mut values: Vec<(Vec<String>, String)> = Vec::new();
    for field in form.fields.iter().filter(|field| field.is_on("read")) {
        let place: Vec<_> = steps(path).chain(steps(&field.path())).map(str::to_owned).collect();
        values.extend(kept(&record.fields, &form.name, &field.name).into_iter().map(|value| (place.clone(), value)));
    }
    let entries: Vec<Entry<'_>> = values.iter().map(|(place, value)| (&place[..], value.as_str())).collect();
    (!entries.is_empty()).then(|| Part::written(|w| write(w, &entries, Some(uri))))
}

/// Writes the elements that the entries start with. Neighbours share one, unless they would fill the same place in it.
fn write(w: &mut Writer<'_>, mut entries: &[Entry<'_>], namespace: Option<&'static str>) {
    while let Some(([name, ..], _)) = entries.first() {
        let mut inside: Vec<Entry<'_>> = Vec::new();
        while let Some((([first, rest @ ..], value), later)) = entries.split_first() {
            let is_taken = !is_nested(rest) && inside.iter().any(|(place, _)| *place == rest);
            if first != name || is_taken {
                break;
            }
            inside.push((rest, value));
            entries = later;
        }
        let (children, own): (Vec<_>, Vec<_>) = inside.into_iter().partition(|(place, _)| is_nested(place));
        let name = format!("x:{name}");
        let mut element = namespace.into_iter().fold(w.element(&name), |element, uri| element.xmlns(uri));
        let mut text = "";
        for (place, value) in own {
            match place.first() {
                Some(attribute) => element = element.attr(attribute.trim_start_matches('@'), value),
                None => text = value,
            }
        }
        if children.is_empty() { element.text(text) } else { element.children(|w| write(w, &children, None)) }
    }
}

/// Whether the steps lead into a child, and not to the element's own text or attribute.
fn is_nested(place: &[String]) -> bool {
    place.first().is_some_and(|step| !step.starts_with('@'))
}
