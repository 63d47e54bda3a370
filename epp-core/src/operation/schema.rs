//! The parts of a reply's schema that depend on the profiles in use.

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use crate::ext::fields::Form;
use crate::protocol::response::{Payload, ReplyExtensions, STANDARD};
use crate::value::AnyObject;
use crate::{Decoder, Greeting, Profile, ext};

/// Defines in `generator` the payloads and the extensions that these profiles' replies can hold. Without this, a
/// reply's schema has them as open objects.
pub fn describe_replies(profiles: &[&Profile], generator: &mut SchemaGenerator) {
    let own = profiles.iter().flat_map(|profile| profile.decoders().map(|list| (profile.name(), list)));
    let lists = [("", STANDARD), ("", ext::DECODERS)].into_iter().chain(own);
    let mut payloads = vec![generator.subschema_for::<Greeting>().to_value()];
    let mut extensions: Vec<(&str, Value)> = Vec::new();
    for (profile, decoder) in lists.flat_map(|(profile, list)| list.iter().map(move |it| (profile, it))) {
        let schema = schema_of(decoder, profile, generator);
        match (decoder.is_data, decoder.repeats) {
            (true, _) => payloads.push(schema),
            (false, true) => extensions.push((decoder.name, json!({"type": "array", "items": schema}))),
            (false, false) => extensions.push((decoder.name, schema)),
        }
    }
    // A generated client takes the first alternative whose keys are all there, so the most demanding go first.
    payloads.sort_by_key(|schema| std::cmp::Reverse(required_keys(schema, generator)));

    let mut by_name = Map::new();
    for (name, _) in &extensions {
        let namesakes = extensions.iter().filter(|(other, _)| other == name).map(|(_, schema)| schema.clone());
        by_name.insert((*name).to_owned(), any_of(namesakes));
    }
    redefine::<Payload>(generator, "anyOf", distinct(payloads).into());
    redefine::<ReplyExtensions>(generator, "properties", by_name.into());
}

fn schema_of(decoder: &Decoder, profile: &str, generator: &mut SchemaGenerator) -> Value {
    let described = decoder.shape.schema(generator).map(Schema::to_value);
    let described = described.or_else(|| Some(define_form(decoder.form()?, profile, generator)));
    described.unwrap_or_else(|| generator.subschema_for::<AnyObject>().to_value())
}

fn define_form(form: &Form, profile: &str, generator: &mut SchemaGenerator) -> Value {
    let name = crate::text::type_name(&format!("{profile} {} fields", form.name));
    let path = generator.settings().definitions_path.trim_matches(['#', '/']).to_owned();
    generator.definitions_mut().insert(name.clone(), form.reply_schema());
    json!({"$ref": format!("#/{path}/{name}")})
}

fn required_keys(reference: &Value, generator: &SchemaGenerator) -> Option<usize> {
    let name = reference.get("$ref")?.as_str()?.rsplit('/').next()?;
    Some(generator.definitions().get(name)?.get("required")?.as_array()?.len())
}

fn redefine<T: JsonSchema>(generator: &mut SchemaGenerator, keyword: &str, value: Value) {
    generator.subschema_for::<T>();
    if let Some(Value::Object(definition)) = generator.definitions_mut().get_mut(&*T::schema_name()) {
        definition.insert(keyword.to_owned(), value);
    }
}

fn any_of(schemas: impl IntoIterator<Item = Value>) -> Value {
    match <[Value; 1]>::try_from(distinct(schemas)) {
        Ok([only]) => only,
        Err(several) => json!({"anyOf": several}),
    }
}

fn distinct(schemas: impl IntoIterator<Item = Value>) -> Vec<Value> {
    let mut kept = Vec::new();
    for schema in schemas {
        if !kept.contains(&schema) {
            kept.push(schema);
        }
    }
    kept
}
