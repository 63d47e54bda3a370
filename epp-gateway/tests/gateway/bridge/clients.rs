//! Whole sessions of the clients that .UK registrars run: directly, and through the bridge on each platform.

use super::*;
use crate::wire::{HELLO, POLL, check, command};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Direct,
    Passed,
    Translated,
}

struct Session {
    way: Way,
    site: Site,
    epp: Epp,
    replies: Vec<Frame>,
}

impl Session {
    async fn each_way() -> Vec<Self> {
        let mut sessions = Vec::new();
        for way in [Way::Direct, Way::Passed, Way::Translated] {
            let dialect = if way == Way::Translated { Dialect::NominetStandard } else { Dialect::Nominet };
            let site = Site::new(dialect, "speak = 'nominet'", "refuse").await;
            let epp =
                if way == Way::Direct { Epp::connect(site.sandbox.address()).await } else { site.connect().await };
            sessions.push(Self { way, replies: vec![Frame(epp.greeting.0.clone())], site, epp });
        }
        sessions
    }

    /// Sends a frame, which must get one code from today's platform and another from the standard one.
    async fn request(&mut self, [today, standard]: [u16; 2], frame: &str) -> &Frame {
        let reply = self.epp.request(frame).await;
        let code = if self.way == Way::Translated { standard } else { today };
        assert_eq!(reply.code(), code, "{:?}: {frame}\n{}", self.way, reply.0);
        self.replies.push(reply);
        self.replies.last().unwrap()
    }

    async fn differs(&mut self, codes: [u16; 2], inner: &str) -> &Frame {
        self.request(codes, &command(inner, "same-id")).await
    }

    async fn ok(&mut self, inner: &str) -> &Frame {
        self.differs([1000; 2], inner).await
    }
}

const DONE: [u16; 2] = [1000, 1000];
const GONE: [u16; 2] = [1000, 2103];

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn the_perl_drivers_recorded_frames_are_answered_and_only_the_impossible_is_refused() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/frames/nominet-perl-commands");
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let frame = |number: usize| std::fs::read_to_string(&paths[number - 1]).unwrap();
    assert_eq!(paths.len(), 39);

    for mut it in Session::each_way().await {
        it.request(DONE, &frame(1)).await;
        let greeting = it.epp.request(&frame(2)).await;
        assert!(greeting.0.contains("std-release-1.0") && !greeting.0.contains("rgp"));
        it.replies.push(greeting);
        // What the recording found in place.
        for id in ["OLD1", "OLD2", "FIX1", "reg-1797790086-p"] {
            it.request(DONE, &frame(7).replace("NEW2", id)).await;
        }
        for name in ["old1.co.uk", "old2.co.uk"] {
            it.request(DONE, &frame(8).replace("new1.co.uk", name)).await;
        }
        // The driver dies without these.
        let needed =
            [(3, "<nom-direct-rights:ror"), (3, "<domain-nom-ext:chkData"), (12, "<domain-nom-ext:reg-status")];
        for (number, element) in needed.into_iter().chain([(13, "<contact-nom-ext:infData")]) {
            assert!(it.request(DONE, &frame(number)).await.0.contains(element), "{element}");
        }
        for number in (4..=11).chain([14, 15, 21, 22, 24, 25, 27]).chain(29..=38) {
            it.request(DONE, &frame(number)).await;
        }
        it.request(DONE, &frame(16).replace("2028-12-20", &it.site.expiry("old1.co.uk"))).await;
        it.request(DONE, &frame(14).replace("domain:add", "domain:rem")).await;
        it.request(DONE, &frame(20)).await;
        // Unrenewals, lists, a release and auto-bill.
        for number in [17, 39, 18, 26, 19, 28] {
            it.request(GONE, &frame(number)).await;
        }
        let info = it.ok(&contact("info", "FIX1", "")).await;
        assert_eq!([info.text("co-no"), info.text("cc")].map(Option::unwrap), ["99998888", "FR"]);
        it.request([1500; 2], &frame(23)).await;
        assert_valid(&it.replies);
    }
}

const NAME: &str = "shop.co.uk";
const HOSTS: [&str; 2] = ["ns1.example.net", "ns2.example.net"];
const OBJECTS: &[&str] = &["domain", "contact", "host"];
const COMPANY: &str = "<trad-name>Al's</trad-name><type>LTD</type><co-no>01234567</co-no>";
const DS: &str = "<dsData><keyTag>1</keyTag><alg>13</alg><digestType>1</digestType>\
                  <digest>0123456789012345678901234567890123456789</digest></dsData>";

fn update(change: &str) -> String {
    domain("update", NAME, change)
}

fn lock(section: &str) -> String {
    update(&format!("<d:{section}><d:status s='clientTransferProhibited'/></d:{section}>"))
}

impl Session {
    /// What every billing module does: it registers a name, renews it from the date that info gave, and moves a host.
    async fn sell(&mut self, extensions: &[&str], fields: Option<&str>, code: &str) {
        self.ok(&login(USER, OBJECTS, extensions)).await;
        assert_eq!(self.ok(&check(NAME)).await.attr("name", "avail").unwrap(), "1");
        let holder = new_contact("holder", code);
        self.ok(&fields.map_or(holder.clone(), |it| extended(holder, "contact-nom-ext-1.0", "create", it))).await;
        for name in HOSTS {
            self.ok(&host("create", name, "")).await;
        }
        self.ok(&new_domain(NAME, &HOSTS[..1], code)).await;
        self.renew_and_redelegate(NAME, HOSTS[1]).await;
        assert_eq!(self.ok(&contact("info", "holder", "")).await.text("org").unwrap(), "Al Smith");
    }

    async fn renew_and_redelegate(&mut self, name: &str, new_host: &str) {
        let info = self.ok(&domain("info", name, "")).await;
        let (expiry, old_host) = (info.text("exDate").unwrap(), info.text("hostObj").unwrap());
        assert!(old_host.ends_with('.') && expiry.len() == "2030-01-01T00:00:00Z".len());
        self.ok(&renew(name, &expiry[..10])).await;
        let change = format!("<d:add>{}</d:add><d:rem>{}</d:rem>", servers(&[new_host]), servers(&[&old_host]));
        self.ok(&domain("update", name, &change)).await;
        assert_eq!(self.site.sandbox.domain(name).unwrap().name_servers, [new_host]);
    }

    async fn blesta(&mut self, extensions: &[&str], fields: Option<&str>) {
        self.sell(extensions, fields, "not_used").await;
        self.ok(&new_contact("second", "not_used")).await;
        self.ok(&update("<d:chg><d:registrant>second</d:registrant></d:chg>")).await;
        self.ok(&lock("add")).await;
        self.ok(&lock("rem")).await;
        self.ok(&update("<d:chg><d:authInfo><d:pw>A-new-c0de-for-leaving</d:pw></d:authInfo></d:chg>")).await;
        self.ok(&extended(update(""), "secDNS-1.1", "update", &format!("<add>{DS}</add>"))).await;
        assert_eq!(self.ok(&domain("info", NAME, "")).await.text("keyTag").unwrap(), "1");
        self.ok(&extended(update(""), "secDNS-1.1", "update", &format!("<rem>{DS}</rem>"))).await;
    }

    async fn change_contact(&mut self) {
        let change = contact("update", "holder", "<chg><email>new@example.com</email></chg>");
        self.ok(&extended(change, "contact-nom-ext-1.0", "update", "<trad-name>Bo's</trad-name>")).await;
        let info = self.ok(&contact("info", "holder", "")).await;
        assert_eq!([info.text("trad-name"), info.text("email")].map(Option::unwrap), ["Bo's", "new@example.com"]);
    }

    async fn module(&mut self, name: &str) {
        const FORKS: &[&str] = &["secDNS-1.1", "contact-nom-ext-1.0", "std-notifications-1.2"];
        match name {
            "Blesta" => self.blesta(&["secDNS-1.1"], None).await,
            "Blesta fork" => {
                self.blesta(FORKS, Some(COMPANY)).await;
                self.change_contact().await;
                self.ok(&host("check", "ns1.shop.co.uk", "")).await;
                self.ok(&host("update", "ns1.banquo-sandbox.co.uk", "<rem><addr>192.0.2.1</addr></rem>")).await;
                self.ok(&host("info", "ns1.banquo-sandbox.co.uk", "")).await;
                self.ok(&contact("delete", "holder", "")).await;
                self.ok(&domain("delete", NAME, "")).await;
                self.differs([1300; 2], POLL).await;
            }
            "Upmind" => {
                let own = ["std-notifications-1.2", "std-release-1.0", "std-handshake-1.0", "std-unrenew-1.0"];
                self.sell(&[&own[..], &["contact-nom-ext-1.0"]].concat(), Some("<type>IND</type>"), "not_used").await;
                self.change_contact().await;
                self.ok(&update("<d:add><d:contact type='admin'>holder</d:contact></d:add>")).await;
                self.differs([2201; 2], &domain("info", "duncan-sandbox1.co.uk", "")).await;
                self.differs([1300; 2], POLL).await;
                let release = format!("<domainName>{NAME}</domainName><registrarTag>EXAMPLE</registrarTag>");
                self.differs(GONE, &format!("<update>{}</update>", element("std-release-1.0", "release", &release)))
                    .await;
            }
            "ClientExec" => {
                self.sell(&["contact-nom-ext-1.0", "domain-nom-ext-1.0", "std-release-1.0"], Some(COMPANY), "").await;
                self.change_contact().await;
                self.ok(&extended(update(""), "domain-nom-ext-1.0", "update", "<notes>paid</notes>")).await;
                let info = self.ok(&domain("info", NAME, "")).await;
                assert!(info.0.contains("domain-nom-ext-1.0") && info.text("notes").unwrap() == "paid");
            }
            "ClientFence" => {
                self.sell(FORKS, Some(COMPANY), "Some-c0de").await;
                self.change_contact().await;
                self.ok(&lock("add")).await;
            }
            _ => {
                self.ok(&login(USER, &["domain", "contact"], &[])).await;
                self.ok(&check(NAME)).await;
                // Its create cannot work anywhere: it has no `authInfo`, and a registrant that does not exist.
                self.differs([2001, 2303], &domain("create", NAME, "<d:registrant>auto</d:registrant>")).await;
                self.renew_and_redelegate(DUNCAN, "ns1.oberon-sandbox.co.uk").await;
                let request =
                    domain("transfer", "duncan-sandbox1.co.uk", "<d:authInfo><d:pw>wrong</d:pw></d:authInfo>");
                self.differs([2101, 2202], &request.replace("<transfer>", "<transfer op='request'>")).await;
            }
        }
        self.replies.push(self.epp.request(HELLO).await);
        self.differs([1500; 2], "<logout/>").await;
    }
}

async fn every_module() -> Vec<Frame> {
    let mut replies = Vec::new();
    for module in ["Blesta", "Blesta fork", "Upmind", "ClientExec", "ClientFence", "FOSSBilling"] {
        for mut session in Session::each_way().await {
            session.module(module).await;
            replies.extend(session.replies);
            session.site.gateway.stop().await;
        }
    }
    replies
}

#[tokio::test]
async fn each_billing_modules_commands_are_answered() {
    every_module().await;
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn the_answers_to_billing_modules_and_the_notifications_are_valid() {
    assert_valid(&every_module().await);
    assert_valid(&translation::notifications().await);
}
