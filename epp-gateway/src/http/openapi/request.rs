//! The schema of a request's body, from the arguments that its operation lists.

use epp_core::Profile;
use epp_core::operation::{Arg, Kind, Operation};
use epp_core::text::type_name;
use serde_json::{Map, Value, json};

use super::schemas::{Schemas, any_of, reference};

/// An operation as one profile has it.
pub(super) type Offer = (&'static Profile, &'static Operation);

/// Profiles differ in what an operation takes, so this has the keys of all of them, and requires what all require.
pub(super) fn body(name: &str, offers: &[Offer], schemas: &mut Schemas) -> Value {
    let lists: Vec<_> = offers.iter().map(|(_, operation)| (operation.args(), Strictness::Argument)).collect();
    let mut body = object(name, &lists, schemas);
    if let Some(extensions) = extensions(name, offers, schemas) {
        body["properties"]["extensions"] = any_of([extensions, empty_list(), null()]);
    }
    body["additionalProperties"] = false.into();
    let may_be_empty = body["required"] == json!([]);
    let named = schemas.define(&format!("{name}Request"), body);
    if may_be_empty { any_of([named, empty_list()]) } else { named }
}

/// How many ways there are to write a value.
#[derive(Clone, Copy, PartialEq)]
enum Strictness {
    Argument,
    /// `""` clears any field of an extension.
    Field,
    /// A profile file's field takes any plain value that reads as its type, and one value for a list.
    FileField,
}

type Args = (&'static [Arg], Strictness);

fn extensions(operation: &str, offers: &[Offer], schemas: &mut Schemas) -> Option<Value> {
    let mut all: Vec<(&str, Args)> = Vec::new();
    for (profile, operation) in offers {
        for extension in profile.extensions_for(operation) {
            let mut forms = profile.facts().into_iter().flat_map(|facts| facts.forms());
            let is_in_file = forms.any(|form| form.name == extension.name());
            let strictness = if is_in_file { Strictness::FileField } else { Strictness::Field };
            all.push((extension.name(), (extension.fields(), strictness)));
        }
    }
    let mut properties = Map::new();
    for (name, _) in &all {
        if !properties.contains_key(*name) {
            let lists: Vec<_> = all.iter().filter(|(other, _)| other == name).map(|(_, fields)| *fields).collect();
            properties
                .insert((*name).to_owned(), extension(&format!("{operation}{}", type_name(name)), &lists, schemas));
        }
    }
    let object = (!properties.is_empty()).then(|| json!({"type": "object", "properties": properties}))?;
    Some(schemas.define(&format!("{operation}Extensions"), object))
}

fn extension(name: &str, lists: &[Args], schemas: &mut Schemas) -> Value {
    if lists.iter().any(|(fields, _)| fields.is_empty()) {
        return json!({});
    }
    let fields = object(name, lists, schemas);
    any_of([schemas.define(&format!("{name}Extension"), fields), empty_list(), null()])
}

fn object(owner: &str, lists: &[Args], schemas: &mut Schemas) -> Value {
    let all = || lists.iter().flat_map(|(args, strictness)| args.iter().map(move |arg| (arg, *strictness)));
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (first, _) in all() {
        if properties.contains_key(first.name()) {
            continue;
        }
        let namesakes: Vec<_> = all().filter(|(arg, _)| arg.name() == first.name()).collect();
        let is_required = namesakes.iter().filter(|(arg, _)| arg.is_required()).count() == lists.len();
        let name = format!("{owner}{}", type_name(first.name()));
        define_choices(&name, &namesakes, schemas);
        let ways: Vec<_> = namesakes.iter().map(|&(arg, strictness)| value(&name, arg, strictness, schemas)).collect();
        let mut property = any_of(ways.into_iter().chain((!is_required).then(null)));
        property["description"] = first.help().into();
        properties.insert(first.name().to_owned(), property);
        required.extend(is_required.then_some(first.name()));
    }
    json!({"type": "object", "properties": properties, "required": required})
}

fn define_choices(name: &str, namesakes: &[(&Arg, Strictness)], schemas: &mut Schemas) {
    let mut choices: Vec<&str> = Vec::new();
    for (arg, _) in namesakes {
        let Kind::Choice(words) = arg.kind() else { continue };
        let unseen: Vec<_> = words.iter().filter(|word| !choices.contains(word)).collect();
        choices.extend(unseen);
    }
    if !choices.is_empty() {
        schemas.define(&format!("{name}Choice"), json!({"type": "string", "enum": choices}));
    }
}

fn value(name: &str, arg: &Arg, strictness: Strictness, schemas: &mut Schemas) -> Value {
    let of_type = |kind| json!({"type": kind});
    let mut ways = match arg.kind() {
        Kind::Text => vec![of_type("string"), of_type("integer")],
        Kind::Integer => vec![of_type("integer")],
        Kind::Boolean => vec![of_type("boolean")],
        Kind::Secret => vec![json!({"type": "string", "format": "password"})],
        Kind::Choice(words) => vec![reference(&format!("{name}Choice")), in_any_case(words)],
        Kind::Json => Vec::new(),
        _ => vec![of_type("string")],
    };
    ways.extend(schemas.shape_of(arg));
    match (arg.kind(), strictness) {
        (Kind::Json, _) if ways.is_empty() => ways.push(json!({})),
        (Kind::Json, _) => ways.push(empty_list()),
        (Kind::Integer | Kind::Boolean, Strictness::Field) => ways.push(json!({"type": "string", "maxLength": 0})),
        (Kind::Integer | Kind::Boolean, Strictness::FileField) => ways.extend([of_type("string"), of_type("integer")]),
        (Kind::Choice(_), Strictness::FileField) => ways.push(of_type("integer")),
        _ => {}
    }
    let one = any_of(ways);
    let list = json!({"type": "array", "items": one});
    match (arg.is_repeated(), strictness) {
        (true, Strictness::Argument) => list,
        (true, Strictness::Field) => any_of([list, json!({"type": "string", "maxLength": 0})]),
        (true, Strictness::FileField) => any_of([list, one]),
        (false, _) => one,
    }
}

/// One of these words in any case, or none to clear it. JSON Schema's patterns have no flag for case.
fn in_any_case(words: &[&str]) -> Value {
    let character = |c: char| match c {
        _ if c.is_ascii_alphabetic() => format!("[{}{}]", c.to_ascii_lowercase(), c.to_ascii_uppercase()),
        _ if r"^$\.*+?()[]{}|/".contains(c) => format!(r"\{c}"),
        _ => c.to_string(),
    };
    let words: Vec<String> = words.iter().map(|word| word.chars().map(character).collect()).collect();
    json!({"type": "string", "pattern": format!(r"^\s*({})?\s*$", words.join("|"))})
}

/// How PHP writes an empty object.
fn empty_list() -> Value {
    json!({"type": "array", "maxItems": 0, "items": {}})
}

fn null() -> Value {
    json!({"type": "null"})
}
