//! Clients that keep gateways busy through some trouble. What the sandbox did is then compared with what the journal
//! and the clients were told.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::time::Duration;

use epp_sandbox::USER;
use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::net::UnixStream;
use tokio::time::sleep;

use crate::site::{Site, ask, eventually, receive};

const PAUSE: Duration = Duration::from_millis(5);

pub(crate) struct Load<'a> {
    site: &'a Site,
    gateways: &'a [&'a str],
    pub(crate) is_over: Cell<bool>,
    /// Each verb and name whose client was told of success.
    confirmed: RefCell<Vec<(&'static str, String)>>,
    messages: RefCell<Vec<String>>,
}

impl<'a> Load<'a> {
    /// Keeps clients busy while `trouble` runs, and then checks the records.
    pub(crate) async fn survive(site: &'a Site, gateways: &'a [&'a str], trouble: impl AsyncFnOnce(&Self)) {
        let load =
            Self { site, gateways, is_over: false.into(), confirmed: Default::default(), messages: Default::default() };
        let clients = async {
            tokio::join!(join_all((0..4).map(|n| load.by_http(n))), join_all((0..2).map(|n| load.by_epp(n))));
            load.is_over.set(true);
        };
        tokio::join!(clients, load.queue_messages(), trouble(&load));
        load.audit().await;
    }

    /// Registers and renews, repeating each request until it has an answer. A renewal that went twice would succeed.
    async fn by_http(&self, worker: usize) {
        let mut turn = worker;
        for name in (0..).map(|n| format!("h{worker}-{n}.test")).take_while(|_| !self.is_over.get()) {
            for (verb, operation) in [("create", "create-domain"), ("renew", "renew")] {
                let (request, body) = (format!("POST /v1/{operation}"), json!({"name": name}).to_string());
                let status = loop {
                    turn += 1;
                    let gateway = self.gateways[turn % self.gateways.len()];
                    match self.site.http(gateway, &request, &format!("{verb}-{name}"), &body).await {
                        None | Some((503, _)) => sleep(PAUSE).await,
                        Some((status, _)) => break status,
                    }
                };
                assert!(matches!(status, 200 | 504), "{verb} {name}: {status}");
                if status == 504 {
                    break;
                }
                self.confirmed.borrow_mut().push((verb, name.clone()));
            }
        }
    }

    async fn by_epp(&self, worker: usize) {
        let mut names = (0..).map(|n| format!("e{worker}-{n}.test")).take_while(|_| !self.is_over.get());
        let socket = self.site.path(&format!("{}.epp", self.gateways[worker % self.gateways.len()]));
        let mut session = async || {
            let mut stream = UnixStream::connect(&socket).await.ok()?;
            receive(&mut stream).await?;
            ask(&mut stream, "<login><clID>shop</clID><pw>shop-password</pw></login>").await?;
            for name in &mut names {
                let create = format!(
                    "<create><create xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>{name}</name>\
                     <authInfo><pw/></authInfo></create></create>"
                );
                if ask(&mut stream, &create).await?.contains("code=\"1000\"") {
                    self.confirmed.borrow_mut().push(("create", name));
                }
            }
            Some(())
        };
        while session().await.is_none() {
            sleep(PAUSE).await;
        }
    }

    async fn queue_messages(&self) {
        while !self.is_over.get() {
            if self.site.sandbox.queued(USER).len() < 3 {
                self.messages.borrow_mut().push(self.site.sandbox.push_message(USER, "news", None));
            }
            sleep(PAUSE).await;
        }
    }

    /// Waits until changes, messages and webhooks have all moved on, and then for a random moment.
    pub(crate) async fn progress(&self) {
        let counts = || (self.confirmed.borrow().len(), self.messages.borrow().len(), self.site.receiver.posts().len());
        let (changes, messages, posts) = counts();
        eventually(async || counts().0 >= changes + 10 && counts().1 > messages + 3 && counts().2 > posts).await;
        sleep(Duration::from_micros(rand::random_range(0..20_000))).await;
    }

    async fn audit(&self) {
        let Self { site, .. } = self;
        eventually(async || site.sandbox.queued(USER).is_empty()).await;
        let stored = site.json("journal messages").await.1;
        assert_eq!(stored.iter().map(|it| it["id"].as_str().unwrap()).collect::<Vec<_>>(), *self.messages.borrow());

        eventually(async || site.json("journal unresolved").await.1.iter().all(|it| it["state"] == "unknown")).await;
        let crashed = site.json("journal reconcile").await.1.len();
        let entries = site.json("journal --limit 1000000").await.1;
        let history = site.sandbox.history();
        let applied: HashMap<_, _> = history
            .iter()
            .filter(|it| it.applied)
            .map(|it| (it.client_transaction_id.as_deref().unwrap(), it))
            .collect();
        let recorded: HashSet<_> = entries.iter().map(|it| it["client_transaction_id"].as_str().unwrap()).collect();
        assert!(applied.keys().all(|id| recorded.contains(id)));
        for entry in &entries {
            let was_applied = applied.contains_key(entry["client_transaction_id"].as_str().unwrap());
            match entry["state"].as_str().unwrap() {
                // Of two lost acknowledgements of one message, either may have been the one that worked.
                "unknown" => assert!(entry["command"].as_str().unwrap().starts_with("poll ack"), "{entry}"),
                state => assert_eq!(state == "applied", was_applied, "{entry}"),
            }
        }
        let mut changes = HashSet::new();
        for exchange in history.iter().filter(|it| matches!(&*it.verb, "create" | "renew")) {
            assert!(
                exchange.applied && changes.insert((&*exchange.verb, exchange.name.clone().unwrap())),
                "{exchange:?}"
            );
        }
        assert!(self.confirmed.borrow().iter().all(|change| changes.contains(change)));
        println!("{} changes, {} messages, {crashed} left open by crashes", entries.len(), stored.len());
        self.audit_webhook(&entries).await;
    }

    /// Trouble may repeat the post in hand, and nothing else is repeated, lost or out of order.
    async fn audit_webhook(&self, entries: &[Value]) {
        let Site { sandbox, receiver, .. } = self.site;
        let last = sandbox.push_message(USER, "the end", None);
        eventually(async || receiver.posts().iter().any(|post| post.body.contains("the end"))).await;
        let mut posts = receiver.posts();
        let attempts = posts.len();
        posts.dedup_by(|again, first| (again.id(), &again.body) == (first.id(), &first.body));
        assert_eq!(posts.iter().map(|post| post.id()).collect::<HashSet<_>>().len(), posts.len());
        let (messages, changes): (Vec<_>, Vec<_>) =
            posts.iter().map(|post| post.json()).partition(|event| event["type"] == "message.received");

        let told: Vec<_> = messages.iter().map(|event| event["data"]["id"].as_str().unwrap()).collect();
        assert_eq!(told, [&self.messages.borrow()[..], &[last]].concat());

        let last_word: HashMap<_, _> = changes.iter().map(|it| (&it["data"]["id"], &it["data"]["state"])).collect();
        for entry in entries.iter().filter(|entry| entry["client"] == "shop") {
            let had_no_reply = entry["code"].is_null() && entry["state"] != "not_sent";
            match last_word.get(&entry["id"]) {
                Some(&state) => assert_eq!(state, &entry["state"], "{entry}"),
                None => assert!(!had_no_reply, "{entry}"),
            }
        }
        println!("{} events, {} of changes, {} repeated", posts.len(), changes.len(), attempts - posts.len());
    }
}

/// How many times each kind of trouble strikes.
pub(crate) fn kills() -> usize {
    std::env::var("EPP_TEST_KILLS").map_or(6, |count| count.parse().unwrap())
}
