//! The check command, which is alike for every object.

use epp_core::xml::Node;

use crate::protocol::{Context, Done, Event, Finding, Part, ensure};
use crate::state::Kind;

/// `judge` gives the finding for one name or id.
pub(super) fn run(
    cx: &mut Context<'_>,
    node: Node<'_>,
    kind: Kind,
    uri: &'static str,
    judge: impl Fn(&Context<'_>, &str) -> Finding,
) -> Done {
    if let Some(limit) = cx.config.max_check {
        ensure(node.elements().count() <= limit, 2306, format!("A check may hold at most {limit} names"))?;
    }
    let mut findings: Vec<_> = node.elements().map(|child| judge(cx, child.text())).collect();
    cx.raise(Event::Check(kind, &mut findings))?;
    if cx.is_answered {
        return Ok(());
    }
    let key = node.elements().next().map_or("name", Node::name);
    let [data, cd, key, reason] = ["chkData", "cd", key, "reason"].map(|name| format!("{kind}:{name}"));
    cx.data(Part::new(&data, uri, |w| {
        for finding in &findings {
            w.element(&cd).children(|w| {
                w.element(&key).attr("avail", u8::from(finding.reason.is_none())).text(&finding.name);
                w.leaves(&reason, &finding.reason);
            });
        }
    }));
    Ok(())
}

pub(super) fn finding(name: &str, is_taken: bool) -> Finding {
    Finding { name: name.to_owned(), reason: is_taken.then(|| "In use".to_owned()) }
}

pub(super) fn refused(name: &str, reason: &str) -> Finding {
    Finding { name: name.to_owned(), reason: Some(reason.to_owned()) }
}
