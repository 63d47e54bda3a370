//! The registry's data and its clock.

mod model;
mod registrar;
mod store;
mod tables;

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;
use std::time::Duration;

use chrono::{DateTime, Months, SubsecRound, TimeDelta, Utc};

pub(crate) use model::*;
pub use registrar::Handshake;
pub(crate) use registrar::{Message, Registrar, Reseller};
pub(crate) use store::Store;
use tables::Tables;
pub(crate) use tables::{Kind, Stored};

use crate::dialect::{Rules, nominet};
use crate::extension::launch;
use crate::object::{contact, domain};

pub(crate) type Time = DateTime<Utc>;

/// Keeps every date within four-digit years.
const FURTHEST_ADVANCE: Duration = Duration::from_secs(1000 * 365 * 86_400);

pub(crate) const fn days(count: i64) -> TimeDelta {
    TimeDelta::days(count)
}

pub(crate) fn add_months(time: Time, months: u32) -> Time {
    time.checked_add_months(Months::new(months)).unwrap_or(time)
}

pub(crate) fn sub_months(time: Time, months: u32) -> Time {
    time.checked_sub_months(Months::new(months)).unwrap_or(time)
}

/// The tables, with indexes that spare commands from scanning them.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) rules: &'static Rules,
    /// The time of the command, or of the timer, that is being handled.
    pub(crate) now: Time,
    tables: Tables,
    /// For an object, and a kind of object that can refer to it, the keys of those that do.
    links: HashMap<(Kind, String, Kind), BTreeSet<String>>,
    /// When each object next changes by itself.
    timers: BTreeSet<(Time, Kind, String)>,
    changes: u64,
}

impl State {
    fn new(rules: &'static Rules, mut tables: Tables) -> Self {
        let objects = tables.take_objects();
        let mut state =
            Self { rules, now: Utc::now(), tables, links: HashMap::new(), timers: BTreeSet::new(), changes: 0 };
        objects.put_into(&mut state);
        state
    }

    /// A count that rises with every change.
    pub(crate) fn changes(&self) -> u64 {
        self.changes
    }

    pub(crate) fn advance(&mut self, by: Duration) {
        self.tables.clock_offset = self.tables.clock_offset.saturating_add(by);
        self.changes += 1;
        self.catch_up();
    }

    /// Reads the clock, and lets all that is due happen, each at its own time.
    fn catch_up(&mut self) {
        let now = (Utc::now() + self.tables.clock_offset.min(FURTHEST_ADVANCE)).trunc_subsecs(0);
        while self.timers.first().is_some_and(|(due, ..)| *due <= now) {
            let Some((due, kind, key)) = self.timers.pop_first() else { break };
            self.now = due;
            match kind {
                Kind::Domain => self.wake(&key, domain::wake),
                Kind::Contact => self.wake(&key, contact::wake),
                Kind::Case => self.wake(&key, nominet::time_out),
                Kind::Application => self.wake(&key, launch::decide),
                Kind::Host | Kind::Org => {}
            }
        }
        self.now = now;
    }

    fn wake<T: Stored>(&mut self, key: &str, act: fn(&mut Self, T)) {
        if let Some(object) = self.get(key).cloned() {
            act(self, object);
        }
    }

    pub(crate) fn get<T: Stored>(&self, key: &str) -> Option<&T> {
        T::table(&self.tables).get(key)
    }

    pub(crate) fn has<T: Stored>(&self, key: &str) -> bool {
        self.get::<T>(key).is_some()
    }

    pub(crate) fn all<T: Stored>(&self) -> impl Iterator<Item = &T> {
        T::table(&self.tables).values()
    }

    /// Adds or replaces an object.
    pub(crate) fn put<T: Stored>(&mut self, object: T) {
        let key = object.key().to_owned();
        self.remove::<T>(&key);
        for (kind, target) in object.links() {
            self.links.entry((kind, target.to_owned(), T::KIND)).or_default().insert(key.clone());
        }
        self.timers.extend(object.due(self.rules).map(|due| (due, T::KIND, key.clone())));
        T::table_mut(&mut self.tables).insert(key, object);
        self.changes += 1;
    }

    pub(crate) fn remove<T: Stored>(&mut self, key: &str) -> Option<T> {
        let object = T::table_mut(&mut self.tables).remove(key)?;
        for (kind, target) in object.links() {
            let link = (kind, target.to_owned(), T::KIND);
            if self.links.get_mut(&link).is_some_and(|users| users.remove(key) && users.is_empty()) {
                self.links.remove(&link);
            }
        }
        if let Some(due) = object.due(self.rules) {
            self.timers.remove(&(due, T::KIND, key.to_owned()));
        }
        self.changes += 1;
        Some(object)
    }

    /// Changes an object, if it exists.
    pub(crate) fn edit<T: Stored>(&mut self, key: &str, change: impl FnOnce(&mut T)) {
        if let Some(mut object) = self.remove(key) {
            change(&mut object);
            self.put(object);
        }
    }

    /// The keys of the objects of type `T` that refer to this one. A host refers to its parent domain.
    pub(crate) fn users<T: Stored>(&self, kind: Kind, key: &str) -> &BTreeSet<String> {
        static NONE: BTreeSet<String> = BTreeSet::new();
        self.links.get(&(kind, key.to_owned(), T::KIND)).unwrap_or(&NONE)
    }

    pub(crate) fn is_linked(&self, kind: Kind, key: &str) -> bool {
        let users = [Kind::Domain, Kind::Contact, Kind::Host, Kind::Org];
        users.into_iter().any(|user| self.links.contains_key(&(kind, key.to_owned(), user)))
    }

    /// A number that has not been given out before.
    pub(crate) fn serial(&mut self) -> u64 {
        self.tables.serial += 1;
        self.tables.serial
    }

    /// The record of an object being created now. `letter` marks its kind in the ROID.
    pub(crate) fn new_record(&mut self, letter: char, sponsor: &str) -> Record {
        Record {
            roid: format!("{letter}{}-{}", self.serial(), self.rules.repository),
            sponsor: sponsor.to_owned(),
            creator: sponsor.to_owned(),
            created: self.now,
            ..Record::default()
        }
    }

    pub(crate) fn registrar(&self, user: &str) -> &Registrar {
        static NEW: LazyLock<Registrar> = LazyLock::new(Registrar::default);
        self.tables.registrars.get(user).unwrap_or(&NEW)
    }

    pub(crate) fn registrar_mut(&mut self, user: &str) -> &mut Registrar {
        self.changes += 1;
        self.tables.registrars.entry(user.to_owned()).or_default()
    }

    /// Queues a poll message, and returns its id.
    pub(crate) fn send(&mut self, user: &str, message: Message) -> String {
        let id = format!("{}{}", self.rules.message_id_prefix, self.serial());
        let message = Message { id: id.clone(), queued: self.now, ..message };
        self.registrar_mut(user).queue.push_back(message);
        id
    }
}
