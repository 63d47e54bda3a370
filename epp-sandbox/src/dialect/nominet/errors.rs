//! V-codes, for the refusals that have a known one. The text after each is the sandbox's.

use super::quota;
use crate::object::name;
use crate::protocol::{Context, Refusal};
use crate::state::Kind;

pub(super) fn reword(cx: &mut Context<'_>, refusal: &mut Refusal) {
    let request = cx.request;
    let is_served = || request.name().is_some_and(|it| super::serves(name::zone(&it.to_ascii_lowercase())));
    let (code, v_code) = match (request.kind(), request.verb(), refusal.code) {
        (_, _, 2000) => (2002, "V001"),
        (Some(Kind::Domain), _, 2001) if request.name().is_none_or(str::is_empty) => (2003, "V008"),
        (_, _, 2001) if refusal.reason.contains("is unknown") => (2001, "V007"),
        (Some(Kind::Domain), "create", 2302) => return quota::note_clash(cx),
        (Some(Kind::Domain), "create", 2306) if !is_served() => (2306, "V009"),
        (Some(Kind::Domain), "renew", 2306) if refusal.reason.starts_with("curExpDate") => (2306, "V120"),
        (_, "update", 2303) if request.object().is_some_and(|it| it.name() == "unrenew") => (2303, "V208"),
        (Some(Kind::Domain), "renew", code @ (2105 | 2304 | 2306)) => (code, "V128"),
        (Some(Kind::Contact), "create", 2302) => (2302, "V279"),
        _ => return,
    };
    refusal.code = code;
    refusal.reason = format!("{v_code} {}", refusal.reason);
}
