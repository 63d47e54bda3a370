//! Keeping commands that depend on one another in the order in which they were given.
//!
//! A change waits for every earlier command that names its subject, and any command waits for earlier changes to the
//! objects that it names. All else may overtake, on another connection or down a pipeline.

use std::collections::HashMap;
use std::future::poll_fn;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher, RandomState};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};

use smallvec::SmallVec;

use super::lock;
use crate::{Request, Verb, ns};

#[derive(Default)]
pub(super) struct Order {
    hasher: RandomState,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    issued: u64,
    lines: HashMap<u64, Line, BuildHasherDefault<Hashed>>,
    waiting: HashMap<u64, Waker>,
}

/// The unfinished commands that name one object, oldest first, and whether each changes it.
type Line = SmallVec<[(u64, bool); 1]>;

/// The hasher for a key that is a hash already.
#[derive(Default)]
struct Hashed(u64);

impl Hasher for Hashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash;
    }
}

/// A command's place in line, which it keeps until this is dropped.
pub(super) struct Ticket {
    order: Arc<Order>,
    number: u64,
    keys: SmallVec<[(u64, bool); 1]>,
    is_first: bool,
}

impl Order {
    pub(super) fn enter(self: &Arc<Self>, request: &Request) -> Ticket {
        let is_change = request.verb().is_change();
        let mut keys = SmallVec::<[_; 1]>::new();
        for (name, is_subject) in request.names() {
            keys.push((self.key(name), is_change && *is_subject));
            if is_change && request.namespace() == ns::HOST {
                // A host needs the domain that it is under.
                keys.extend(name.match_indices('.').map(|(dot, _)| (self.key(&name[dot + 1..]), false)));
            }
        }
        if matches!(request.verb(), Verb::Poll | Verb::Ack) {
            keys.push((self.key(""), is_change));
        }
        if keys.len() > 1 {
            keys.sort_unstable_by_key(|&(key, changes)| (key, !changes));
            keys.dedup_by_key(|(key, _)| *key);
        }
        let mut state = lock(&self.state);
        state.issued += 1;
        let (number, mut is_first) = (state.issued, true);
        for &(key, changes) in &keys {
            let line = state.lines.entry(key).or_default();
            is_first &= line.iter().all(|&(_, other)| !changes && !other);
            line.push((number, changes));
        }
        Ticket { order: self.clone(), number, keys, is_first }
    }

    /// Two names with one hash only wait for each other needlessly.
    fn key(&self, name: &str) -> u64 {
        match name.bytes().any(|byte| byte.is_ascii_uppercase()) {
            true => self.hasher.hash_one(name.to_ascii_lowercase().as_str()),
            false => self.hasher.hash_one(name),
        }
    }
}

/// The commands at the head of a line that may go: one change, or all the queries before the first.
fn head(line: &Line) -> impl Iterator<Item = u64> {
    let is_change_first = line.first().is_some_and(|&(_, changes)| changes);
    let may_go = move |&(index, &(_, changes)): &(usize, &(u64, bool))| index == 0 || !(is_change_first || changes);
    line.iter().enumerate().take_while(may_go).map(|(_, &(number, _))| number)
}

impl Ticket {
    pub(super) async fn turn(&self) {
        poll_fn(|cx| {
            if self.is_first {
                return Poll::Ready(());
            }
            let mut state = lock(&self.order.state);
            let is_at_head =
                |(key, _): &(u64, bool)| state.lines.get(key).is_none_or(|line| head(line).any(|it| it == self.number));
            if self.keys.iter().all(is_at_head) {
                return Poll::Ready(());
            }
            state.waiting.insert(self.number, cx.waker().clone());
            Poll::Pending
        })
        .await;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut woken = Vec::new();
        let mut state = lock(&self.order.state);
        let State { lines, waiting, .. } = &mut *state;
        let own = if waiting.is_empty() { None } else { waiting.remove(&self.number) };
        for (key, _) in &self.keys {
            let Some(line) = lines.get_mut(key) else { continue };
            if let Ok(index) = line.binary_search_by_key(&self.number, |&(number, _)| number) {
                line.remove(index);
            }
            if line.is_empty() {
                lines.remove(key);
            } else if !waiting.is_empty() {
                woken.extend(head(line).filter_map(|number| waiting.remove(&number)));
            }
        }
        drop((state, own));
        woken.into_iter().for_each(Waker::wake);
    }
}
