//! Auth codes (RFC 5731 section 2.6, RFC 9154).

use epp_core::Secret;
use epp_core::xml::Node;

use crate::extension::SECURE_AUTH_INFO;
use crate::protocol::grammar::{ANY, FOREIGN, Rule, TOKEN, choice, group, leaf, may, open};
use crate::protocol::{Context, Done, Event, Refusal, ensure, refuse};
use crate::state::{Contact, Kind, Record, Time};

const PW: Rule = leaf("pw", ANY).with(&[may("roid", TOKEN)]);
const EXT: Rule = group("ext", &[FOREIGN]);
pub(super) const AUTH_INFO: Rule = group("authInfo", &[choice(&[PW, EXT])]);
pub(super) const AUTH_INFO_OR_NULL: Rule = group("authInfo", &[choice(&[PW, EXT, open("null")])]);

/// What a registry does with auth codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Codes {
    /// Info gives them to the sponsor, unless its session announced RFC 9154.
    Shown,
    /// Info gives the sponsor an empty `pw` when one is set.
    Blanked,
    Omitted,
    /// There are none.
    Ignored,
}

fn code(auth_info: Node<'_>) -> Result<&str, Refusal> {
    ensure(auth_info.child("ext").is_none(), 2102, "An auth code must be a pw")?;
    Ok(auth_info.child("pw").map_or("", Node::text))
}

/// Applies the `authInfo` child of a create or a `chg`, if there is one. An empty one unsets the code.
pub(super) fn set(cx: &mut Context<'_>, kind: Kind, parent: Node<'_>, record: &mut Record) -> Done {
    let Some(auth_info) = parent.child("authInfo") else { return Ok(()) };
    let code = code(auth_info)?;
    cx.raise(Event::AuthCode(kind, code))?;
    let is_kept = !code.is_empty() && cx.rules.codes != Codes::Ignored;
    record.auth = is_kept.then(|| (code.to_owned(), cx.state.now));
    Ok(())
}

/// Sets a code of the registry's own making.
pub(crate) fn issue(record: &mut Record, now: Time) {
    let random = Secret::random(64);
    let code = random.expose().chars().filter(char::is_ascii_alphanumeric).take(16).collect();
    record.auth = Some((code, now));
}

/// Whether the command has an auth code; a wrong one is refused. With a `roid` it is that of one of `contacts`.
pub(super) fn is_proven(cx: &Context<'_>, node: Node<'_>, record: &Record, contacts: &[&str]) -> Result<bool, Refusal> {
    let Some(auth_info) = node.child("authInfo").filter(|_| cx.rules.codes != Codes::Ignored) else { return Ok(false) };
    let given = code(auth_info)?;
    let contacts = contacts.iter().filter_map(|id| cx.state.get::<Contact>(id)).map(|contact| &contact.record);
    let roid = auth_info.child("pw").and_then(|pw| pw.attr("roid")).unwrap_or(&record.roid);
    match contacts.chain([record]).find(|it| it.roid == roid).and_then(|it| current(cx, it)) {
        Some(right) if right == given => Ok(true),
        _ => refuse(2202, "The auth code is wrong, unset or expired"),
    }
}

fn current<'r>(cx: &Context<'_>, record: &'r Record) -> Option<&'r str> {
    let (code, set) = record.auth.as_ref()?;
    cx.rules.code_lifetime.is_none_or(|lifetime| cx.state.now < *set + lifetime).then_some(code)
}

/// The `pw` that info gives this session.
pub(super) fn shown<'r>(cx: &Context<'_>, record: &'r Record) -> Option<&'r str> {
    let code = current(cx, record).filter(|_| record.sponsor == cx.user)?;
    match cx.rules.codes {
        Codes::Shown if !cx.announced(&SECURE_AUTH_INFO) => Some(code),
        Codes::Shown | Codes::Blanked => Some(""),
        Codes::Omitted | Codes::Ignored => None,
    }
}

/// Whether the code has lower case, upper case, a digit and a symbol.
pub(crate) fn is_mixed(code: &str) -> bool {
    let classes =
        [char::is_ascii_lowercase, char::is_ascii_uppercase, char::is_ascii_digit, char::is_ascii_punctuation];
    classes.iter().all(|is_in_class| code.chars().any(|c| is_in_class(&c)))
}
