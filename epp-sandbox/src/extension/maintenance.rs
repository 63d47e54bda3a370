//! Maintenance notices (RFC 9167). There is always one, for the first of next month, and it never takes place.

use chrono::{Datelike, NaiveTime, TimeDelta};
use epp_core::xml::Node;

use crate::protocol::grammar::{ANY, LANG, Rule, choice, group, leaf, may, open};
use crate::protocol::{Context, Done, Fields, Part, Service, ensure, handle};
use crate::state::add_months;

const URI: &str = "urn:ietf:params:xml:ns:epp:maintenance-1.0";
const ID: &str = "sandbox-maintenance-1";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    in_either_list: true,
    commands: &[handle("info", group("info", &[QUESTION]), info)],
    ..Service::BLANK
};

const QUESTION: Rule = choice(&[open("list"), leaf("id", ANY).with(&[may("name", ANY), LANG])]);

fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let id = node.maybe("id");
    ensure(id.is_none_or(|id| id == ID), 2303, "There is no such maintenance")?;
    let today = cx.state.now.date_naive();
    let created = today.with_day(1).unwrap_or(today).and_time(NaiveTime::MIN).and_utc();
    let start = add_months(created, 1) + TimeDelta::hours(6);
    let [created, end, start] =
        [created, start + TimeDelta::hours(1), start].map(|time| cx.rules.date(time).to_string());
    cx.data(Part::new("maint:infData", URI, |w| {
        if id.is_none() {
            return w.element("maint:list").children(|w| {
                w.element("maint:listItem").children(|w| {
                    w.leaf("maint:id", ID);
                    w.leaf("maint:start", &start);
                    w.leaf("maint:end", &end);
                    w.leaf("maint:crDate", &created);
                });
            });
        }
        w.element("maint:item").children(|w| {
            w.leaf("maint:id", ID);
            w.leaf("maint:type", "Simulated maintenance");
            w.element("maint:systems").children(|w| {
                w.element("maint:system").children(|w| {
                    w.leaf("maint:name", "EPP");
                    w.leaf("maint:host", "localhost");
                    w.leaf("maint:impact", "none");
                });
            });
            w.element("maint:environment").attr("type", "dev").empty();
            w.leaf("maint:start", &start);
            w.leaf("maint:end", &end);
            w.leaf("maint:reason", "planned");
            w.leaf("maint:description", "A notice to develop against. The sandbox stays up.");
            w.element("maint:tlds").children(|w| w.leaf("maint:tld", cx.config.dialect.zone()));
            w.element("maint:intervention").children(|w| {
                w.leaf("maint:connection", false);
                w.leaf("maint:implementation", false);
            });
            w.leaf("maint:crDate", &created);
        });
    }));
    Ok(())
}
