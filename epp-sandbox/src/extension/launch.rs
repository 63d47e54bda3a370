//! Launch phases (RFC 8334). Every phase is open at once, and marks are taken on trust.

use epp_core::xml::{Node, Writer};

use crate::object::domain::{self, View};
use crate::object::name;
use crate::protocol::grammar::{self, ANY, BOOLEAN, FOREIGN, Rule, TIME, TOKEN, Text, choice, group, leaf, may};
use crate::protocol::{Context, Done, Event, Fields, Finding, Part, Service, ensure, extend};
use crate::state::{Application, Contact, Domain, Host, Kind, Message, Org, Phase, Record, State, days};

const URI: &str = "urn:ietf:params:xml:ns:launch-1.0";
const PHASE_FIELD: &str = "launch:phase";
const PHASE_NAME_FIELD: &str = "launch:phase/@name";

/// The sandbox's choice: how long an application waits for its verdict.
const DECISION_DAYS: i64 = 5;

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(&[Kind::Domain], &["check"], group("check", &[PHASE.optional()]).with(&[may("type", FORMS)])),
        extend(&[Kind::Domain], &["info"], group("info", &[PHASE, ID.optional()]).with(&[may("includeMark", BOOLEAN)])),
        extend(&[Kind::Domain], &["create"], group("create", CREATE).with(&[may("type", OBJECTS)])),
        extend(&[Kind::Domain], &["update"], group("update", &[PHASE, ID])),
        extend(&[Kind::Domain], &["delete"], group("delete", &[PHASE, ID])),
    ],
    hook,
    ..Service::BLANK
};

const FORMS: Text = Text::OneOf(&["claims", "avail", "trademark"]);
const OBJECTS: Text = Text::OneOf(&["application", "registration"]);
const PHASE: Rule =
    leaf("phase", Text::OneOf(&["sunrise", "landrush", "claims", "open", "custom"])).with(&[may("name", ANY)]);
const ID: Rule = leaf("applicationID", TOKEN);
const CODE_MARK: Rule =
    group("codeMark", &[leaf("code", TOKEN).with(&[may("validatorID", TOKEN)]).optional(), FOREIGN.optional()]);
const NOTICE: &[Rule] =
    &[leaf("noticeID", TOKEN).with(&[may("validatorID", TOKEN)]), leaf("notAfter", TIME), leaf("acceptedDate", TIME)];
const CREATE: &[Rule] =
    &[PHASE, choice(&[CODE_MARK.some(), FOREIGN.some()]).optional(), group("notice", NOTICE).many()];

fn has_claim(name: &str) -> bool {
    name.starts_with("claim")
}

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match (event, cx.extension(&SERVICE)) {
        (Event::Command, Some(node)) if node.child("applicationID").is_some() => return act_on_application(cx, node),
        (Event::Check(_, findings), Some(node)) => return check(cx, node, findings),
        (Event::DomainCreate(domain), node) => return create(cx, node, domain),
        (Event::DomainAccepted(domain), Some(node)) if is_application(node) => apply(cx, domain),
        (Event::DomainInfo(domain), Some(node)) => {
            must_match_phase(node, &domain.record)?;
            cx.extend(Part::new("launch:infData", URI, |w| write_phase(w, &domain.record)));
        }
        _ => {}
    }
    Ok(())
}

fn check(cx: &mut Context<'_>, node: Node<'_>, findings: &[Finding]) -> Done {
    let form = node.attr("type").unwrap_or("claims");
    let phase = node.child("phase");
    if form == "avail" {
        return ensure(phase.is_some(), 2003, "An availability check needs a phase");
    }
    // The claims and trademark forms say nothing about availability.
    cx.is_answered = true;
    cx.extend(Part::new("launch:chkData", URI, |w| {
        if let Some(phase) = phase.filter(|_| form == "claims") {
            w.element("launch:phase").maybe_attr("name", phase.attr("name")).text(phase.text());
        }
        for Finding { name, .. } in findings {
            w.element("launch:cd").children(|w| {
                w.element("launch:name").attr("exists", u8::from(has_claim(name))).text(name);
                if has_claim(name) {
                    w.element("launch:claimKey").attr("validatorID", "tmch").text(format_args!("simulated/{name}"));
                }
            });
        }
    }));
    Ok(())
}

fn create(cx: &Context<'_>, node: Option<Node<'_>>, domain: &mut Domain) -> Done {
    let phase = node.and_then(|node| node.child("phase"));
    let notices: Vec<_> = node.iter().flat_map(|node| node.children("notice")).collect();
    if phase.is_some_and(|phase| phase.text() == "sunrise") {
        let has_mark = node.iter().flat_map(|node| node.elements()).any(|it| !matches!(it.name(), "phase" | "notice"));
        ensure(has_mark, 2003, "A sunrise create needs a code or a mark")?;
    } else {
        ensure(!has_claim(&domain.name) || !notices.is_empty(), 2003, "The name has a claim: send a claims notice")?;
    }
    let is_current = |notice: &Node<'_>| grammar::time(notice.field("notAfter")).is_some_and(|it| it >= cx.state.now);
    ensure(notices.iter().all(is_current), 2306, "The claims notice has expired")?;
    if let Some(phase) = phase {
        domain.record.set_field(PHASE_FIELD, phase.text());
        domain.record.set_field(PHASE_NAME_FIELD, phase.attr("name").unwrap_or_default());
    }
    Ok(())
}

fn is_application(create: Node<'_>) -> bool {
    create.attr("type").map_or(matches!(create.field("phase"), "sunrise" | "landrush"), |it| it == "application")
}

fn apply(cx: &mut Context<'_>, domain: &Domain) {
    let decided = cx.state.now + days(DECISION_DAYS);
    let application = Application {
        id: format!("APP-{}", cx.state.serial()),
        domain: Domain { phase: Phase::PendingCreate { until: decided }, ..domain.clone() },
        cl_trid: cx.request.client_transaction_id().map(str::to_owned),
        decided,
    };
    (cx.reply.code, cx.is_answered) = (1001, true);
    cx.data(Part::new("domain:creData", domain::URI, |w| {
        w.leaf("domain:name", &domain.name);
        w.leaf("domain:crDate", cx.rules.date(domain.record.created));
    }));
    cx.extend(describe("launch:creData", &application, None));
    cx.state.put(application);
}

fn act_on_application(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let Some(object) = cx.request.object() else { return Ok(()) };
    let mut application: Application = cx.find(node.field("applicationID"))?;
    ensure(application.domain.name == name::of(object, cx.rules)?, 2303, "The application is for another name")?;
    cx.must_sponsor(&application.domain.record)?;
    must_match_phase(node, &application.domain.record)?;
    cx.is_answered = true;
    match cx.request.verb() {
        "info" => {
            cx.data(Part::new("domain:infData", domain::URI, |w| {
                domain::write(w, cx.state, &application.domain, View::FULL)
            }));
            cx.extend(describe("launch:infData", &application, Some("pendingAllocation")));
        }
        "update" => {
            let pending = std::mem::take(&mut application.domain.phase);
            domain::revise(cx, object, &mut application.domain)?;
            application.domain.phase = pending;
            cx.state.put(application);
        }
        _ => drop(cx.state.remove::<Application>(&application.id)),
    }
    Ok(())
}

/// Allocates the name if it is still free, and tells the applicant either way.
pub(crate) fn decide(state: &mut State, application: Application) {
    state.remove::<Application>(&application.id);
    let mut domain = Domain { phase: Phase::Active, ..application.domain.clone() };
    let is_granted = !state.has::<Domain>(&domain.name);
    let (text, status) =
        if is_granted { ("Application allocated", "allocated") } else { ("Application rejected", "rejected") };
    let verdict = Part::new("domain:panData", domain::URI, |w| {
        w.element("domain:name").attr("paResult", u8::from(is_granted)).text(&domain.name);
        w.element("domain:paTRID").children(|w| {
            w.leaves("clTRID", &application.cl_trid);
            w.leaf("svTRID", &application.id);
        });
        w.leaf("domain:paDate", state.rules.date(state.now));
    });
    let message = Message::new(text, verdict).with(describe("launch:infData", &application, Some(status)));
    state.send(&domain.record.sponsor, message);
    if !is_granted {
        let paid = domain.graces.first().map(|grace| grace.fee).unwrap_or_default();
        state.registrar_mut(&domain.record.sponsor).spent -= paid;
        return;
    }
    // An application does not hold on to what it names, so some of that may have gone.
    domain.registrant.take_if(|id| !state.has::<Contact>(id));
    domain.contacts.retain(|(_, id)| state.has::<Contact>(id));
    domain.aux_contacts.retain(|(_, id)| state.has::<Contact>(id));
    domain.record.orgs.retain(|_, id| state.has::<Org>(id));
    domain.name_servers.retain(|server| !server.is_object || state.has::<Host>(&server.name));
    state.put(domain);
}

fn must_match_phase(node: Node<'_>, record: &Record) -> Done {
    ensure(node.maybe("phase") == record.field(PHASE_FIELD), 2306, "The name was not applied for in this phase")
}

fn write_phase(w: &mut Writer<'_>, record: &Record) {
    let phase = record.field(PHASE_FIELD).unwrap_or("open");
    w.element("launch:phase").maybe_attr("name", record.field(PHASE_NAME_FIELD)).text(phase);
}

fn describe(name: &str, application: &Application, status: Option<&str>) -> Part {
    Part::new(name, URI, |w| {
        write_phase(w, &application.domain.record);
        w.leaf("launch:applicationID", &application.id);
        status.into_iter().for_each(|status| w.element("launch:status").attr("s", status).empty());
    })
}
