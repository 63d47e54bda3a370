//! A frame from a client, taken apart.

use std::fmt;

use epp_core::xml::{Document, Node, XmlError};

use super::grammar::{ANY, Rule, Text, group, mark_read, may, misplaced, must, open};
use super::login::LOGIN;
use super::service::Command;
use super::{Done, EPP, Login, Refusal, Service, ensure, refuse};
use crate::extension::sec_dns;
use crate::object::{contact, domain, host};
use crate::server::Config;
use crate::state::Kind;

const OBJECT_VERBS: [&str; 7] = ["check", "create", "delete", "info", "renew", "transfer", "update"];
/// The verb of a protocol extension (RFC 5730 section 2.7.1).
const OWN_COMMAND: &str = "extension";
const SUBJECTS: [&str; 8] =
    ["name", "id", "domainName", "contactId", "registrant", "caseId", "reference", "newContactId"];

const POLL: Rule = group("poll", &[]).with(&[must("op", Text::OneOf(&["req", "ack"])), may("msgID", ANY)]);
const TRANSFER_OPS: [&str; 5] = ["request", "query", "approve", "reject", "cancel"];

/// A command as a [script](crate::Sandbox::script) or a [fault chooser](crate::Sandbox::set_faults) sees it.
pub struct Request<'a> {
    config: &'a Config,
    document: Option<&'a Document>,
    user: Option<&'a str>,
    /// The verb's element.
    pub(crate) action: Option<Node<'a>>,
    pub(crate) extensions: Vec<Node<'a>>,
    cl_trid: Option<&'a str>,
    /// What is wrong with the envelope.
    defect: Option<Refusal>,
}

impl<'a> Request<'a> {
    /// `"hello"`, or the name of the command's element, such as `"create"`; `"extension"` for a frame that has
    /// an extension in place of a command; otherwise `"invalid"`.
    pub fn verb(&self) -> &'a str {
        self.action.map_or("invalid", Node::name)
    }

    /// The account that is logged in, or that a login names.
    pub fn user(&self) -> Option<&'a str> {
        self.user.or_else(|| self.action.filter(|it| it.name() == "login")?.maybe("clID"))
    }

    /// The element under the verb, such as `domain:create`.
    pub fn object(&self) -> Option<Node<'a>> {
        self.action.filter(|it| OBJECT_VERBS.contains(&it.name()) || it.name() == OWN_COMMAND)?.elements().next()
    }

    /// The first name or id in the command.
    pub fn name(&self) -> Option<&'a str> {
        self.subject().map(Node::text)
    }

    /// The command's first extension element in this namespace.
    pub fn extension(&self, namespace: &str) -> Option<Node<'a>> {
        self.extensions.iter().copied().find(|it| it.namespace() == namespace || self.uri(*it) == namespace)
    }

    /// The client's transaction id.
    pub fn client_transaction_id(&self) -> Option<&'a str> {
        self.cl_trid
    }

    pub(crate) fn read(document: &'a Result<Document, XmlError>, config: &'a Config, login: Option<&'a Login>) -> Self {
        let mut request = Self {
            config,
            document: document.as_ref().ok(),
            user: login.map(|login| login.user.as_str()),
            action: None,
            extensions: Vec::new(),
            cl_trid: None,
            defect: None,
        };
        request.defect = match document {
            Ok(document) => request.read_envelope(document.root()).err(),
            Err(error) => Some(Refusal::new(2001, error.to_string())),
        };
        request
    }

    fn read_envelope(&mut self, root: Node<'a>) -> Done {
        let epp = self.config.menu.theirs(EPP);
        ensure(root.is(epp, "epp"), 2001, format!("The root must be <epp> of {epp}"))?;
        let mut bodies = root.elements();
        let (Some(body), None) = (bodies.next(), bodies.next()) else {
            return refuse(2001, "<epp> must hold exactly one element");
        };
        if body.is(epp, "hello") {
            self.action = Some(body);
            return Ok(());
        }
        let own = body.elements().next().filter(|it| self.config.menu.leaves_open(it.namespace()));
        if let Some(own) = own.filter(|_| body.is(epp, OWN_COMMAND)) {
            (self.action, self.cl_trid) = (Some(body), own.maybe("clTRID"));
            return Ok(());
        }
        ensure(body.is(epp, "command"), 2001, "<epp> must hold <hello> or <command>")?;

        // The id is read first, so that even a refusal of the envelope carries it.
        let cl_trid = body.maybe("clTRID");
        self.cl_trid = cl_trid.filter(|id| (3..=64).contains(&id.chars().count()));
        let mut parts = body.elements().peekable();
        self.action = parts.next_if(|it| it.namespace() == epp && !matches!(it.name(), "extension" | "clTRID"));
        ensure(self.action.is_some_and(|it| it.name() != "hello"), 2001, "<command> must start with a verb")?;
        if let Some(extension) = parts.next_if(|it| it.is(epp, "extension")) {
            mark_read(extension);
            self.extensions = extension.elements().collect();
            ensure(!self.extensions.is_empty(), 2001, "<extension> cannot be empty")?;
        }
        if let Some(id) = parts.next_if(|it| it.is(epp, "clTRID")) {
            let is_excused = id.text().is_empty() && self.config.dialect.rules().empty_transaction_id;
            ensure(self.cl_trid.is_some() || is_excused, 2001, "<clTRID> needs 3 to 64 characters")?;
        }
        parts.next().map_or(Ok(()), |part| Err(misplaced(part)))
    }

    /// Whether the command may be looked at in this session at all.
    pub(crate) fn admit(&self, login: Option<&Login>) -> Done {
        self.defect.clone().map_or(Ok(()), Err)?;
        match (self.verb(), login) {
            ("hello", _) | ("login", None) => Ok(()),
            ("login", Some(_)) => refuse(2002, "Already logged in"),
            (_, None) => refuse(2002, "Not logged in"),
            (_, Some(login)) => self.check_announced(login),
        }
    }

    pub(super) fn check_announced(&self, login: &Login) -> Done {
        let object = self.object().map(|node| (node, 2307));
        for (node, code) in object.into_iter().chain(self.extensions.iter().map(|node| (*node, 2103))) {
            let uri = self.uri(node);
            if !login.names(uri) && !self.config.menu.hides(uri) {
                let why = if self.config.menu.lists(uri) { "was not announced at login" } else { "is not offered" };
                return refuse(code, format!("The namespace \"{}\" {why}", node.namespace()));
            }
        }
        Ok(())
    }

    /// Holds the command to the grammar of its verb, its object and each of its extensions.
    pub(crate) fn check_shape(&self) -> Done {
        let (Some(action), Some(document)) = (self.action, self.document) else { return Ok(()) };
        let (rules, menu) = (self.config.dialect.rules(), &self.config.menu);
        match self.verb() {
            "login" => LOGIN.check(action, rules)?,
            "logout" => open("logout").check(action, rules)?,
            "poll" => POLL.check(action, rules)?,
            OWN_COMMAND => return Ok(()),
            verb if OBJECT_VERBS.contains(&verb) => {
                mark_read(action);
                ensure(verb != "transfer" || TRANSFER_OPS.contains(&self.op()), 2001, "<transfer> needs a known op")?;
                let (Some(object), None) = (self.object(), action.elements().nth(1)) else {
                    return refuse(2001, format!("<{verb}> must hold exactly one element"));
                };
                if !menu.leaves_open(self.uri(object)) {
                    self.command()?.rule.check(object, rules)?;
                }
            }
            verb => return refuse(2000, format!("There is no command <{verb}>")),
        }
        let mut seen = Vec::new();
        for node in self.extensions.iter().copied() {
            let Some(service) = menu.service(self.uri(node)) else { continue };
            let carries_keys =
                rules.facts.is_some() && self.verb() == "transfer" && std::ptr::eq(service, &sec_dns::SERVICE);
            let verb = if carries_keys { "create" } else { self.verb() };
            let fitting = service.extends.iter().find(|it| it.fits(node.name(), verb, self.kind()));
            let extension = fitting
                .filter(|it| it.is_repeatable || !seen.contains(&service.uris))
                .ok_or_else(|| misplaced(node))?;
            extension.rule.check(node, rules)?;
            seen.push(service.uris);
        }
        let is_ours = |uri: &str| uri == EPP || menu.service(uri).is_some();
        match document.unrecognized().into_iter().find(|it| is_ours(menu.standard(&it.namespace))) {
            Some(odd) => refuse(2001, format!("At {}: {}", odd.path, odd.reason)),
            None => Ok(()),
        }
    }

    /// The handler for the command's object.
    pub(super) fn command(&self) -> Result<&'static Command, Refusal> {
        let unimplemented = || Refusal::new(2101, format!("This object has no {} command", self.verb()));
        let object = self.object().ok_or_else(unimplemented)?;
        let service = self.config.menu.service(self.uri(object)).ok_or_else(unimplemented)?;
        let mut commands = service.commands.iter().filter(|it| it.verb == self.verb()).peekable();
        if commands.peek().is_none() && object.name() == self.verb() {
            return Err(unimplemented());
        }
        commands.find(|it| it.rule.name == object.name()).ok_or_else(|| misplaced(object))
    }

    /// Which of the three RFC objects the command is about.
    pub(crate) fn kind(&self) -> Option<Kind> {
        match self.uri(self.object()?) {
            domain::URI => Some(Kind::Domain),
            contact::URI => Some(Kind::Contact),
            host::URI => Some(Kind::Host),
            _ => None,
        }
    }

    /// The `op` of a transfer or a poll; otherwise empty.
    pub fn op(&self) -> &'a str {
        self.action.and_then(|it| it.attr("op")).unwrap_or_default()
    }

    pub(crate) fn extension_of(&self, service: &Service) -> Option<Node<'a>> {
        service.uris.iter().find_map(|uri| self.extension(uri))
    }

    pub(super) fn subject(&self) -> Option<Node<'a>> {
        let is_subject = |it: &Node<'_>| SUBJECTS.contains(&it.name());
        match self.verb() {
            OWN_COMMAND => self.object()?.descendants().find(is_subject),
            _ => self.object()?.elements().find(is_subject),
        }
    }

    fn uri(&self, node: Node<'a>) -> &'a str {
        self.config.menu.standard(node.namespace())
    }
}

impl fmt::Debug for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").field("verb", &self.verb()).field("name", &self.name()).finish_non_exhaustive()
    }
}

/// Reading children whose presence the grammar has settled.
pub(crate) trait Fields<'a>: Copy {
    /// A child's text, which may be empty.
    fn maybe(self, name: &str) -> Option<&'a str>;

    /// The text of a required child.
    fn field(self, name: &str) -> &'a str {
        self.maybe(name).unwrap_or_default()
    }

    /// A child's text, unless it is absent or empty.
    fn filled(self, name: &str) -> Option<String> {
        self.maybe(name).filter(|text| !text.is_empty()).map(str::to_owned)
    }
}

impl<'a> Fields<'a> for Node<'a> {
    fn maybe(self, name: &str) -> Option<&'a str> {
        self.child(name).map(Node::text)
    }
}
