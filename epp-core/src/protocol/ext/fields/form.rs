//! One extension of a profile file: its elements, and the commands that it goes with.

use serde::Deserialize;
use serde_json::Value;

use super::path::{Tree, is_name};
use super::{Field, FieldType, Fields, PORTABLE, Path};
use crate::settings::{Place, one_or_many};
use crate::text::unknown_choice;
use crate::xml::{Node, Writer};
use crate::{
    Context, Decoder, DomainName, Error, ExtensionType, Extensions, ObjectKind, Request, Result, TransferOp, Verb, ns,
};

const VERBS: [Verb; 5] = [Verb::Create, Verb::Update, Verb::Renew, Verb::Transfer(TransferOp::Request), Verb::Delete];
const READ: &str = "read";
const MOST_FIELDS: usize = 100;

/// The shape of an extension made of flat fields: an `[[extension]]` of a profile file.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Form {
    /// Its name in JSON, and in [`Fields::new`].
    pub name: String,
    /// Its namespaces: one for each version, the best first.
    #[serde(rename = "namespace", deserialize_with = "one_or_many")]
    pub namespaces: Vec<String>,
    /// The kind of object that it is about. One that is only read needs none.
    pub object: Option<ObjectKind>,
    /// The zones whose domains must have its required fields; all if there are none.
    #[serde(default)]
    pub zones: Vec<String>,
    /// Its fields, in the order in which they are written.
    #[serde(default, rename = "field")]
    pub fields: Vec<Field>,
    create: Option<Path>,
    update: Option<Path>,
    renew: Option<Path>,
    transfer: Option<Path>,
    delete: Option<Path>,
    #[serde(default, deserialize_with = "one_or_many")]
    read: Vec<Path>,
}

impl Form {
    /// The elements around its fields on a command, outermost first: `update/chg`. None if it does not go with that one.
    pub fn path_on(&self, verb: Verb) -> Option<String> {
        self.path(verb).map(Path::to_string)
    }

    /// The same for each way in which it comes in a reply.
    pub fn reply_paths(&self) -> Vec<String> {
        self.read.iter().map(Path::to_string).collect()
    }

    /// Whether a create of the object with this name or id must have its required fields.
    pub fn applies_to(&self, subject: &str) -> bool {
        let is_in_zone = |name: DomainName| self.zones.iter().any(|zone| name.is_under(zone));
        self.zones.is_empty() || subject.parse().is_ok_and(is_in_zone)
    }

    /// Its required fields, each with its [example](Field::example). None if it has no such field.
    pub fn example(&self) -> Option<Fields> {
        let mut required = self.fields.iter().filter(|field| field.required).peekable();
        required.peek()?;
        Some(required.fold(Fields::new(&self.name), |fields, field| fields.set(&field.name, field.example())))
    }

    fn path(&self, verb: Verb) -> Option<&Path> {
        match verb {
            Verb::Create => self.create.as_ref(),
            Verb::Update => self.update.as_ref(),
            Verb::Renew => self.renew.as_ref(),
            Verb::Transfer(TransferOp::Request) => self.transfer.as_ref(),
            Verb::Delete => self.delete.as_ref(),
            _ => None,
        }
    }

    fn object_namespace(&self) -> Option<&'static str> {
        let object = self.object.as_ref()?;
        [ns::DOMAIN, ns::CONTACT, ns::HOST].into_iter().find(|uri| ns::short_name(uri) == object.as_str())
    }

    fn goes_with(&self, request: &Request) -> bool {
        self.object_namespace() == Some(request.namespace()) && self.path(request.verb()).is_some()
    }

    fn fields_on(&self, step: &'static str) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(move |field| field.is_on(step))
    }

    /// Finds the mistakes in a file that its types alone do not show.
    pub(crate) fn check(&self, place: &Place) -> Result<()> {
        check_key(&self.name, place)?;
        if self.namespaces.is_empty() || !self.namespaces.iter().all(|uri| ns::is_uri(uri)) {
            return Err(place.error("namespace", "give the extension's whole URI, or a list of its versions"));
        }
        if self.object_namespace().is_none() && VERBS.into_iter().any(|verb| self.path(verb).is_some()) {
            return Err(place.error("object", "say what it goes with: domain, contact or host"));
        }
        if self.object != Some(ObjectKind::Domain) && (self.renew.is_some() || !self.zones.is_empty()) {
            return Err(place.error("object", "only a domain has `renew` or `zones`"));
        }
        let commands = VERBS.into_iter().filter_map(|verb| Some((verb.element(), self.path(verb)?)));
        let paths: Vec<_> = commands.chain(self.read.iter().map(|path| (READ, path))).collect();
        if paths.is_empty() {
            return Err(place.error("", "say where it goes: give `create`, `update`, `read` or another command"));
        }
        if let Some((step, _)) = paths.iter().find(|(_, path)| path.elements.is_empty() || path.attribute.is_some()) {
            return Err(place.error(step, "give the elements around the fields, as in \"update/chg\""));
        }
        if !(1..=MOST_FIELDS).contains(&self.fields.len()) {
            return Err(place.error("field", format!("it needs 1 to {MOST_FIELDS} of [[extension.field]]")));
        }
        let steps: Vec<_> = paths.into_iter().map(|(step, _)| step).collect();
        (0..self.fields.len()).try_for_each(|index| self.check_field(index, &steps, place))
    }

    fn check_field(&self, index: usize, steps: &[&str], place: &Place) -> Result<()> {
        let (field, earlier) = (&self.fields[index], &self.fields[..index]);
        let place = place.child("field").child(&index.to_string());
        check_key(&field.name, &place)?;
        if earlier.iter().any(|other| other.name == field.name) {
            return Err(place.error("name", "another field has this name"));
        }
        if let Some(other) = earlier.iter().find(|other| clashes(&other.element, &field.element)) {
            return Err(place.error("element", format!("the field `{}` stands there already", other.name)));
        }
        if let Some(step) = field.on.iter().flatten().find(|step| !steps.contains(&step.as_str())) {
            return Err(place.error("on", unknown_choice("use", step, steps)));
        }
        if let Some(from) = field.from.as_deref().filter(|from| !PORTABLE.iter().any(|(name, _)| name == from)) {
            return Err(place.error("from", unknown_choice("field of a holder", from, &PORTABLE.map(|(name, _)| name))));
        }
        if field.required && !(self.create.is_some() && field.is_on("create")) {
            return Err(place.error("required", "only a field that goes with `create` can be required"));
        }
        let needs_own_element = field.repeated || field.kind == FieldType::Flag;
        if needs_own_element && field.element.elements.is_empty() {
            return Err(place.error("element", "a list or a flag needs an element of its own"));
        }
        if field.kind == FieldType::Flag && field.element.attribute.is_some() {
            return Err(place.error("type", "an attribute cannot be a flag: use \"boolean\""));
        }
        field.texts(&field.example()).map(drop).map_err(|error| place.error("example", error))
    }

    /// What gives it words on the command line and a place in JSON: one entry for each command.
    pub(crate) fn extension_types(&'static self) -> impl Iterator<Item = ExtensionType> {
        let commands = VERBS.into_iter().filter(|verb| self.path(*verb).is_some());
        commands.filter_map(|verb| {
            let target = vec![(verb, self.object_namespace()?)].leak();
            let args: Vec<_> = self.fields_on(verb.element()).map(|field| field.arg(verb == Verb::Create)).collect();
            Some(ExtensionType::new(&self.name, target, args.leak(), add_from_json))
        })
    }

    pub(crate) fn decoder(&'static self) -> Decoder {
        let namespaces: Vec<&str> = self.namespaces.iter().map(String::as_str).collect();
        let elements: Vec<&str> = self.reply_paths().into_iter().map(|path| &*path.leak()).collect();
        Decoder::of_form(self, namespaces.leak(), elements.leak())
    }

    pub(crate) fn read(&'static self, node: Node<'_>) -> Fields {
        let blank = Fields { form: Some(self), ..Fields::new(&self.name) };
        self.fields_on(READ).fold(blank, |fields, field| fields.set(&field.name, field.read(node)))
    }

    /// The schema of what [`read`](Self::read) gives.
    pub(crate) fn reply_schema(&self) -> serde_json::Value {
        let fields: serde_json::Map<_, _> =
            self.fields_on(READ).map(|it| (it.name.clone(), it.reply_schema())).collect();
        serde_json::json!({"type": "object", "properties": fields})
    }

    /// Checks a command's [`Fields`] against a profile's forms, before it waits for a connection, and pairs them.
    pub(crate) fn bind(forms: &'static [Self], request: &Request, extensions: &mut Extensions) -> Result<()> {
        let fitting: Vec<_> = forms.iter().filter(|form| form.goes_with(request)).collect();
        let given: Vec<Fields> = extensions.all::<Fields>().cloned().collect();
        if let Some(stray) = given.iter().find(|fields| fitting.iter().all(|form| form.name != fields.name)) {
            let names: Vec<_> = fitting.iter().map(|form| &form.name).collect();
            let choice = unknown_choice("extension", &stray.name, &names);
            return Err(Error::unsupported(format!("{}: {choice}", request.describe())));
        }
        for form in fitting {
            let fields = given.iter().find(|fields| fields.name == form.name);
            form.entries(fields.unwrap_or(&Fields::new(&form.name)), request)?;
            fields.into_iter().for_each(|fields| extensions.insert(Fields { form: Some(form), ..fields.clone() }));
        }
        Ok(())
    }

    /// Each text to write, with its field.
    fn entries(&self, fields: &Fields, request: &Request) -> Result<Vec<(&Field, String)>> {
        let (step, is_create) = (request.verb().element(), request.verb() == Verb::Create);
        let names: Vec<_> = self.fields_on(step).map(|field| &field.name).collect();
        if let Some((stray, _)) = fields.values.iter().find(|(key, value)| !names.contains(key) && !value.is_null()) {
            return Err(Error::invalid(unknown_choice("field", stray, &names)).context(&self.name));
        }
        let (mut entries, mut missing) = (Vec::new(), Vec::new());
        for field in self.fields_on(step) {
            let texts = fields.get(&field.name).map(|value| field.texts(value)).transpose();
            let mut texts = texts.map_err(|error| error.context(&self.name))?.unwrap_or_default();
            let is_given = fields.get(&field.name).is_some_and(|value| !value.is_null());
            if field.kind == FieldType::Flag && request.verb() == Verb::Update && is_given && texts.is_empty() {
                let why = format!("`{}` can only be set, since the profile has no way to unset it", field.name);
                return Err(Error::invalid(why).context(&self.name));
            }
            // There is nothing to clear on a create.
            texts.retain(|text| !is_create || !text.is_empty() || field.kind == FieldType::Flag);
            missing.extend((texts.is_empty() && field.is_enforced()).then(|| field.describe()));
            entries.extend(texts.into_iter().map(|text| (field, text)));
        }
        if is_create && !missing.is_empty() && request.subjects().all(|subject| self.applies_to(subject)) {
            let (object, missing) = (ns::short_name(request.namespace()), missing.join(" and "));
            return Err(Error::invalid(format!(
                "a new {object} here needs {missing}, of the extension `{}`",
                self.name
            )));
        }
        Ok(entries)
    }

    pub(super) fn write(&'static self, fields: &Fields, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let request = context.request();
        let entries = self.entries(fields, request)?;
        let path = self.path(request.verb()).and_then(|path| path.elements.split_first());
        let Some((root, inner)) = path.filter(|_| !entries.is_empty()) else {
            return match request.verb() {
                Verb::Update => Err(Error::invalid(format!("the extension `{}` changes nothing", self.name))),
                _ => Ok(()),
            };
        };
        let mut tree = Tree::new(root);
        let parent = tree.descend(inner);
        entries.into_iter().for_each(|(field, text)| parent.put(&field.element, text));
        // With none announced, the session refuses the command and names the first.
        let uri = self.namespaces.iter().find(|uri| context.announced(uri)).or(self.namespaces.first());
        let uri = uri.map(String::as_str);
        tree.write(w, uri.map(ns::short_name).filter(|name| is_name(name)).unwrap_or("ext"), uri);
        Ok(())
    }
}

fn add_from_json(name: &'static str, value: Value, extensions: &mut Extensions) -> Result<()> {
    let values = crate::protocol::command::parse_args(value).map_err(|error| error.context(name))?;
    extensions.insert(Fields { values, ..Fields::new(name) });
    Ok(())
}

fn check_key(name: &str, place: &Place) -> Result<()> {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    match name.starts_with(|c: char| c.is_ascii_lowercase()) && name.chars().all(is_plain) {
        true => Ok(()),
        false => Err(place.error("name", "write it in small letters, digits and underscores, as in \"legal_form\"")),
    }
}

/// Whether two fields are in one place, or one is the text of an element that the other is inside.
fn clashes(one: &Path, other: &Path) -> bool {
    let holds = |outer: &Path, inner: &Path| {
        outer.attribute.is_none()
            && inner.elements.len() > outer.elements.len()
            && inner.elements.starts_with(&outer.elements)
    };
    one == other || holds(one, other) || holds(other, one)
}
