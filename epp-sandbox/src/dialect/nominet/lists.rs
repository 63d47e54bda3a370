//! Listing a tag's names, and listing tags.

use chrono::Datelike;
use epp_core::xml::Node;

use crate::protocol::grammar::{self, Rule, Text, choice, group, leaf, may};
use crate::protocol::{Context, Done, Part, Service, handle, refuse};
use crate::state::{Domain, Handshake};

const URI: &str = uri!("std-list-1.0");
const TAGS_URI: &str = uri!("nom-tag-1.0");

/// A tag that nobody logs in to, so that there is always one to list and to release to.
const BYSTANDER: &str = "EXAMPLE";

pub(super) static SERVICE: Service =
    Service { uris: &[URI], commands: &[handle("info", LIST, list)], ..Service::BLANK };

pub(super) static TAGS: Service =
    Service { uris: &[TAGS_URI], commands: &[handle("info", group("list", &[]), list_tags)], ..Service::BLANK };

const MONTH: Text = Text::Length(7, 7);
const LIST: Rule = group("list", &[choice(&[leaf("month", MONTH), leaf("expiry", MONTH)])])
    .with(&[may("fields", Text::OneOf(&["none"]))]);

fn list(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let Some(month) = node.elements().next().and_then(|month| grammar::date(&format!("{}-01", month.text()))) else {
        return refuse(2005, "A month is written YYYY-MM");
    };
    let by_expiry = node.child("expiry").is_some();
    let is_listed = |domain: &&Domain| {
        let date = if by_expiry { domain.expires } else { domain.record.created };
        domain.record.sponsor == cx.user && (date.year(), date.month()) == (month.year(), month.month())
    };
    let names: Vec<_> = cx.state.all::<Domain>().filter(is_listed).map(|domain| &domain.name).collect();
    cx.data(Part::element("list:listData", URI, |element| {
        element.attr("noDomains", names.len()).children(|w| w.leaves("list:domainName", names));
    }));
    Ok(())
}

pub(super) fn tags<'a>(cx: &Context<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    cx.config.accounts.iter().map(String::as_str).filter(|tag| *tag != BYSTANDER).chain([BYSTANDER])
}

/// Tags that the schema cannot carry, such as a test twin with its `_`, are left out.
fn list_tags(cx: &mut Context<'_>, _: Node<'_>) -> Done {
    cx.data(Part::new("tag:listData", TAGS_URI, |w| {
        for id in tags(cx) {
            let (tag, handshake) = (id.trim_start_matches('#'), cx.state.registrar(id).handshake);
            let is_plain = tag.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'-'));
            if is_plain && (handshake != Handshake::Reject || id == BYSTANDER) {
                w.element("tag:infData").children(|w| {
                    w.leaf("tag:registrar-tag", tag);
                    w.leaf("tag:name", format_args!("{tag} Ltd (simulation)"));
                    w.leaf("tag:handshake", if handshake == Handshake::Accept { "N" } else { "Y" });
                });
            }
        }
    }));
    Ok(())
}
