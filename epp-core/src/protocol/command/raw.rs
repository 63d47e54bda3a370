use std::borrow::Cow;
use std::ops::Range;

use smallvec::smallvec;

use super::request::{Ending, Names};
use super::{Draft, Request, Verb};
use crate::protocol::Account;
use crate::xml::{DEFAULT_MAX_DEPTH, DEPTH_CEILING, Document, Node, Options, Services, to_utf8};
use crate::{DomainName, Error, Result, TransferOp};

/// Children of an object's element that say which object it is.
const SUBJECTS: [&str; 4] = ["name", "id", "domainName", "contactId"];
const CHANGES: [&str; 5] = ["create", "update", "delete", "renew", "transfer"];
const REFERENCES: [&str; 4] = ["registrant", "contact", "hostObj", "hostName"];

/// A whole frame that someone else wrote, for [`Session::send_raw`](crate::Session::send_raw).
///
/// It is sent as it stands, in UTF-8, with a `clTRID` added if it has none. It gets the same care as a typed command:
/// the right login, the profile's quotas, and no second sending of a change.
#[derive(Clone, Debug)]
pub struct RawCommand {
    request: Request,
    /// Where the `clTRID` element stands or belongs, and the prefix that it takes.
    id_place: Option<(Range<usize>, String)>,
}

impl RawCommand {
    /// Reads a frame, which must be well-formed and hold one command or `hello`.
    pub fn parse(frame: &[u8]) -> Result<Self> {
        Self::parse_to_depth(frame, DEFAULT_MAX_DEPTH)
    }

    pub(crate) fn parse_to_depth(frame: &[u8], max_depth: usize) -> Result<Self> {
        Document::parse_to_depth(frame, max_depth)?;
        let text = format!(r#"<?xml version="1.0" encoding="UTF-8"?>{}"#, to_utf8(frame)?.trim_start());
        // Only the lenient reader knows where each element stands.
        let options = Options { max_depth: DEPTH_CEILING, ..Options::default() };
        let document = Document::salvage(text.clone().into_bytes(), &options).map_err(|(error, _)| error)?;
        if let Some(defect) = document.defect() {
            return Err(Error::invalid(format!("the frame cannot be read: {defect}")));
        }
        let root = document.root();
        let body = only(root.elements()).filter(|body| root.name() == "epp" && body.namespace() == root.namespace());
        match body.map(|body| (body.name(), body)) {
            Some(("command", command)) => Self::command(command, text),
            Some(("hello", _)) => {
                Ok(Self { request: Request::new(Verb::Hello, smallvec![], smallvec![], text), id_place: None })
            }
            Some(("extension", body)) => Ok(Self::protocol_extension(body, text)),
            _ => Err(Error::invalid("the frame is not an EPP command: it needs <epp> around one <command> or <hello>")),
        }
    }

    /// A frame with no `command`. Registries that have such frames copy its shape in their own namespace.
    fn protocol_extension(body: Node<'_>, text: String) -> Self {
        let holder = body.descendants().find(|node| node.child("clTRID").is_some());
        let id = body.descendants().find(|node| node.name() == "clTRID");
        let own_command = only(body.elements()).filter(|node| node.name() == "command");
        let action = own_command.and_then(|it| only(it.elements().filter(|node| node.name() != "clTRID")));
        let hides_change = body.descendants().any(|node| CHANGES.contains(&node.name()));
        let verb = match action.map(Node::name) {
            Some("check") if !hides_change => Verb::Check,
            Some("info") if !hides_change => Verb::Info,
            _ => Verb::Other,
        };
        let names = action.map(names).unwrap_or_default();
        let mut request = Request::new(verb, body.elements().map(namespace).collect(), names, text);
        request.title = action.map(|action| action.name().to_owned());
        request.own_id = id.and_then(Node::value).filter(|id: &String| !id.is_empty());
        let id_place = holder.and_then(|holder| Some((holder.child("clTRID")?.extent(), prefix(holder))));
        Self { request, id_place }
    }

    fn command(command: Node<'_>, text: String) -> Result<Self> {
        // With two verbs, a query could carry a change past whatever looks only at the first.
        let is_own = |node: &Node<'_>| node.namespace() == command.namespace();
        let action = only(command.elements().filter(|it| !(is_own(it) && matches!(it.name(), "extension" | "clTRID"))));
        let (Some(action), None) = (action.filter(is_own), command.children("clTRID").nth(1)) else {
            return Err(Error::invalid("<command> must hold one verb, such as <check>, and at most one <clTRID>"));
        };
        let verb = verb(action)?;
        let object = only(action.elements()).filter(|_| verb != Verb::Login);
        if object.is_none() && !matches!(verb, Verb::Login | Verb::Logout | Verb::Poll | Verb::Ack | Verb::Other) {
            return Err(Error::invalid(format!("<{}> must hold one object element", action.name())));
        }
        // Some servers act on the inner element, whatever the verb around it.
        if let Some(object) =
            object.filter(|it| CHANGES.contains(&it.name()) && it.name() != action.name() && !verb.is_change())
        {
            return Err(Error::invalid(format!("<{}> cannot go inside <{}>", object.name(), action.name())));
        }
        let verb = if may_hide_change(verb, action, command) { Verb::Other } else { verb };
        let mut services: Services = smallvec![object.map(namespace).unwrap_or_default()];
        services.extend(command.children("extension").flat_map(Node::elements).map(namespace));
        let mut names = object.map(names).unwrap_or_default();
        names.extend(action.attr_as("msgID").map(|id| (id, true)));

        let end = command.elements().last().map_or(0, |last| last.extent().end);
        let id = command.child("clTRID");
        let mut request = Request::new(verb, services, names, text);
        request.own_id = id.map(Node::prose).filter(|id| !id.is_empty());
        Ok(Self { request, id_place: Some((id.map_or(end..end, Node::extent), prefix(command))) })
    }

    pub(crate) fn for_account(mut self, account: &Account) -> Self {
        self.request.classify(account);
        self
    }

    /// The verb. Only [`Session::parse_raw`](crate::Session::parse_raw) knows which infos a registry takes as changes.
    pub fn verb(&self) -> Verb {
        self.request.verb()
    }

    /// The command in a few words: `create domain example.com`.
    pub fn describe(&self) -> String {
        self.request.describe()
    }

    /// As [`Request::subjects`].
    pub fn subjects(&self) -> impl Iterator<Item = &str> {
        self.request.subjects()
    }

    /// The frame's own `clTRID`.
    pub fn client_transaction_id(&self) -> Option<&str> {
        self.request.own_id.as_deref()
    }

    /// Has the session send its own `clTRID` in place of the frame's, which may not be unique.
    pub fn with_fresh_transaction_id(mut self) -> Self {
        if self.id_place.is_some() {
            self.request.own_id = None;
        }
        self
    }

    pub(crate) fn to_draft(&self, aliases: &[(String, String)]) -> Draft {
        let mut request = self.request.clone();
        for uri in &mut request.services {
            if let Some((standard, _)) = aliases.iter().find(|(_, theirs)| theirs == uri) {
                *uri = Cow::Owned(standard.clone());
            }
        }
        let ending = match &self.id_place {
            Some((place, prefix)) if request.own_id.is_none() => {
                request.frame.replace_range(place.clone(), "");
                Ending::Id(place.start, prefix.clone())
            }
            _ => Ending::Nothing,
        };
        Draft { request: request.into(), ending }
    }
}

/// Whether a query holds something that is not known to be one, such as a registry's own `release` inside `<info>`.
/// It is then given the care of a change: never retried, recorded, and kept from those who may only read.
fn may_hide_change(verb: Verb, action: Node<'_>, command: Node<'_>) -> bool {
    let is_own = |node: &Node<'_>| node.name() == action.name();
    let is_query = |node: Node<'_>| is_own(&node) || matches!(node.name(), "check" | "info" | "list");
    let mut extensions = command.children("extension").flat_map(Node::elements);
    !verb.is_change()
        && (!action.elements().all(is_query) || extensions.any(|node| !is_own(&node) && CHANGES.contains(&node.name())))
}

fn only<'a>(mut nodes: impl Iterator<Item = Node<'a>>) -> Option<Node<'a>> {
    nodes.next().filter(|_| nodes.next().is_none())
}

fn prefix(node: Node<'_>) -> String {
    if node.prefix().is_empty() { String::new() } else { format!("{}:", node.prefix()) }
}

fn namespace(node: Node<'_>) -> Cow<'static, str> {
    Cow::Owned(node.namespace().to_owned())
}

fn verb(action: Node<'_>) -> Result<Verb> {
    Ok(match (action.name(), action.attr("op")) {
        ("login", _) => Verb::Login,
        ("logout", _) => Verb::Logout,
        ("check", _) => Verb::Check,
        ("info", _) => Verb::Info,
        ("create", _) => Verb::Create,
        ("update", _) => Verb::Update,
        ("delete", _) => Verb::Delete,
        ("renew", _) => Verb::Renew,
        ("poll", Some("req")) => Verb::Poll,
        ("poll", Some("ack")) => Verb::Ack,
        ("poll", _) => return Err(Error::invalid("<poll> needs op=\"req\" or op=\"ack\"")),
        ("transfer", op) => op.and_then(|op| op.parse::<TransferOp>().ok()).map_or(Verb::Other, Verb::Transfer),
        _ => Verb::Other,
    })
}

fn names(object: Node<'_>) -> Names {
    let text = |node: Node<'_>| match node.name() {
        "name" | "domainName" | "hostObj" | "hostName" => node.value::<DomainName>().map(|name| name.to_string()),
        _ => node.value(),
    };
    let subjects = object.elements().filter(|node| SUBJECTS.contains(&node.name())).filter_map(text);
    let references = object.descendants().filter(|node| REFERENCES.contains(&node.name())).filter_map(text);
    subjects.map(|name| (name, true)).chain(references.map(|name| (name, false))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(inner: &str) -> Result<RawCommand> {
        RawCommand::parse(
            format!("<e:epp xmlns:e='urn:e' xmlns:d='urn:d'><e:command>{inner}</e:command></e:epp>").as_bytes(),
        )
    }

    fn sent(command: &RawCommand) -> String {
        command.to_draft(&[]).finish(&[], &|_| true, &[], "OURS".into()).unwrap().frame.clone()
    }

    #[test]
    fn a_frame_goes_as_written_but_for_its_transaction_id() {
        let check = "<e:check> <d:check><d:name  >A.Test.</d:name></d:check></e:check>";
        let command = parse(&format!("{check}<e:clTRID>theirs</e:clTRID>")).unwrap();
        assert_eq!(command.request.subjects().collect::<Vec<_>>(), ["a.test"]);
        assert!(sent(&command).contains(&format!("{check}<e:clTRID>theirs</e:clTRID></e:command>")));
        for command in [command.with_fresh_transaction_id(), parse(check).unwrap()] {
            assert!(sent(&command).contains(&format!("{check}<e:clTRID>OURS</e:clTRID></e:command>")));
        }
    }

    fn without_command(inner: &str) -> RawCommand {
        let frame =
            format!("<epp xmlns='urn:e'><extension><r:command xmlns:r='urn:r'>{inner}</r:command></extension></epp>");
        RawCommand::parse(frame.as_bytes()).unwrap()
    }

    #[test]
    fn a_protocol_extension_has_a_subject_and_an_id_in_its_own_namespace() {
        let command = without_command("<r:revive><r:name>A.test</r:name></r:revive><r:clTRID>theirs</r:clTRID>");
        assert_eq!((command.verb(), &*command.describe()), (Verb::Other, "revive a.test"));
        assert!(sent(&command).contains("<r:clTRID>theirs</r:clTRID></r:command>"));
        assert!(
            sent(&command.with_fresh_transaction_id()).contains("</r:revive><r:clTRID>OURS</r:clTRID></r:command>")
        );

        let query = without_command("<r:info/>");
        assert_eq!(query.verb(), Verb::Info);
        assert!(!sent(&query).contains("clTRID"));
        for inner in ["<r:info/><r:revive/>", "<r:info><r:delete/></r:info>", ""] {
            assert!(without_command(inner).verb().is_change(), "{inner}");
        }
    }

    #[test]
    fn a_change_cannot_pass_as_a_query() {
        assert!(parse("<e:check><d:check/></e:check><e:delete><d:delete/></e:delete>").is_err());
        assert!(parse("<e:info><d:delete/></e:info>").is_err());
        assert!(parse("<e:info><d:info/><d:delete/></e:info>").is_err());
        for inner in [
            "<e:info><d:release/></e:info>",
            "<e:check><d:unrenew/></e:check>",
            "<e:transfer op='query'><d:accept/></e:transfer>",
            "<e:poll op='req'><d:lock/><d:lock/></e:poll>",
            "<e:info><d:info/></e:info><e:extension><d:update/></e:extension>",
        ] {
            assert!(parse(inner).unwrap().verb().is_change(), "{inner}");
        }
        assert_eq!(parse("<e:info><d:list/></e:info>").unwrap().verb(), Verb::Info);
        assert!(parse("<e:transfer op='release'><d:transfer/></e:transfer>").unwrap().verb().is_change());
        assert!(!parse("<e:transfer op='query'><d:transfer/></e:transfer>").unwrap().verb().is_change());
    }
}
