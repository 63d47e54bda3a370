//! Resellers. No schema is published: the name `listData`, and what `fields` may be, are the sandbox's choice.

use epp_core::xml::{Node, Writer};

use crate::protocol::grammar::{ANY, LABEL, LINE, Rule, Text, group, leaf, may};
use crate::protocol::{Context, Done, Fields, Part, Refusal, Service, ensure, handle};
use crate::state::Reseller;

const URI: &str = uri!("nom-reseller-1.0");

pub(super) static SERVICE: Service = Service {
    uris: &[URI],
    commands: &[
        handle("create", group("create", &[REFERENCE, NAME, URL, EMAIL, VOICE]), create),
        handle("update", group("update", &[REFERENCE, NAME.optional(), URL.optional(), EMAIL, VOICE]), update),
        handle("delete", group("delete", &[REFERENCE]), delete),
        handle("info", group("info", &[REFERENCE]), info),
        handle("info", group("list", &[]).with(&[may("fields", ANY)]), list),
    ],
    ..Service::BLANK
};

const REFERENCE: Rule = leaf("reference", Text::Length(1, 255));
const NAME: Rule = leaf("tradingName", LABEL);
const URL: Rule = leaf("url", LABEL);
const EMAIL: Rule = leaf("email", LINE).optional();
const VOICE: Rule = leaf("voice", LINE).optional();

fn find(cx: &Context<'_>, node: Node<'_>) -> Result<Reseller, Refusal> {
    let reseller = cx.state.registrar(cx.user).resellers.get(node.field("reference"));
    reseller.cloned().ok_or_else(|| Refusal::new(2303, "The tag has no such reseller"))
}

fn create(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let is_plain = node.field("reference").bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    ensure(is_plain, 2005, "A reference is letters, digits and hyphens")?;
    ensure(find(cx, node).is_err(), 2302, "The reseller exists")?;
    ensure(node.filled("email").or(node.filled("voice")).is_some(), 2003, "A reseller needs an email or a phone")?;
    store(cx, node, Reseller::default())
}

fn update(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    store(cx, node, find(cx, node)?)
}

/// An omitted email or phone is cleared.
fn store(cx: &mut Context<'_>, node: Node<'_>, before: Reseller) -> Done {
    let reseller = Reseller {
        trading_name: node.filled("tradingName").unwrap_or(before.trading_name),
        url: node.filled("url").unwrap_or(before.url),
        email: node.filled("email"),
        voice: node.filled("voice"),
    };
    cx.state.registrar_mut(cx.user).resellers.insert(node.field("reference").to_owned(), reseller);
    Ok(())
}

fn delete(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    find(cx, node)?;
    cx.state.registrar_mut(cx.user).resellers.remove(node.field("reference"));
    Ok(())
}

fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let reseller = find(cx, node)?;
    cx.data(Part::new("reseller:infData", URI, |w| write(w, node.field("reference"), &reseller)));
    Ok(())
}

fn list(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let in_full = node.attr("fields").is_some_and(|fields| fields != "none");
    cx.data(Part::new("reseller:listData", URI, |w| {
        for (reference, reseller) in &cx.state.registrar(cx.user).resellers {
            match in_full {
                true => w.element("reseller:infData").children(|w| write(w, reference, reseller)),
                false => w.leaf("reseller:reference", reference),
            }
        }
    }));
    Ok(())
}

fn write(w: &mut Writer<'_>, reference: &str, reseller: &Reseller) {
    w.leaf("reseller:reference", reference);
    w.leaf("reseller:tradingName", &reseller.trading_name);
    w.leaf("reseller:url", &reseller.url);
    w.leaves("reseller:email", &reseller.email);
    w.leaves("reseller:voice", &reseller.voice);
}
