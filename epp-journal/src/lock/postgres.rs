//! Session-level advisory locks, all on one connection that a task owns and watches.

use std::collections::HashSet;
use std::time::Duration;

use epp_core::Result;
use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, PgConnection};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{MissedTickBehavior, interval, timeout};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::Lock;
use crate::database::{Database, lock_key, sql};

const HEARTBEAT: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(10);

/// The server frees a vanished host's locks after about 45 seconds, well after that host has given them up.
const SETUP: &str = "SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3; \
                     SET tcp_user_timeout = 45000";

pub(crate) struct AdvisoryLocks {
    database: Database,
    orders: mpsc::UnboundedSender<Order>,
}

enum Order {
    Take { key: i64, orders: mpsc::UnboundedSender<Order>, reply: oneshot::Sender<sqlx::Result<Option<Lock>>> },
    Release { key: i64, lost: CancellationToken },
}

impl AdvisoryLocks {
    pub(crate) fn new(database: Database, options: PgConnectOptions, closed: CancellationToken) -> Self {
        let (orders, received) = mpsc::unbounded_channel();
        tokio::spawn(closed.run_until_cancelled_owned(Keeper { options, link: None }.run(received)));
        Self { database, orders }
    }

    pub(super) async fn try_take(&self, name: &str) -> Result<Option<Lock>> {
        let (reply, replied) = oneshot::channel();
        let _ = self.orders.send(Order::Take { key: lock_key(name), orders: self.orders.clone(), reply });
        let taken = replied.await.map_err(|_| self.database.error("the connection for its locks was lost"))?;
        taken.map_err(|error| self.database.error(error))
    }

    pub(super) async fn is_held(&self, name: &str) -> Result<bool> {
        let holders = sql!(
            "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 1 \
             AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) \
             AND ((classid::bigint << 32) | objid::bigint) = $1",
            lock_key(name),
        );
        Ok(self.database.count(holders).await? > 0)
    }
}

struct Keeper {
    options: PgConnectOptions,
    link: Option<Link>,
}

struct Link {
    connection: PgConnection,
    /// PostgreSQL would grant these to the same connection again.
    held: HashSet<i64>,
    lost: DropGuard,
}

impl Keeper {
    async fn run(mut self, mut orders: mpsc::UnboundedReceiver<Order>) {
        let mut heartbeat = interval(HEARTBEAT);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let order = tokio::select! {
                order = orders.recv() => match order {
                    Some(order) => Some(order),
                    None => return,
                },
                _ = heartbeat.tick() => None,
            };
            let is_sound = timeout(PATIENCE, self.obey(order)).await.unwrap_or(false);
            if !is_sound && self.link.take().is_some_and(|link| !link.held.is_empty()) {
                tracing::warn!("the journal's connection for locks failed, so all that they guarded is given up");
            }
        }
    }

    /// Says whether the connection can still be trusted. With no order, only checks that.
    async fn obey(&mut self, order: Option<Order>) -> bool {
        match (order, &mut self.link) {
            (Some(Order::Take { key, orders, reply }), _) => {
                let taken = self.take(key, orders).await;
                let is_sound = taken.is_ok();
                // If the caller has gone, this drops the lock and so releases it.
                let _ = reply.send(taken);
                is_sound
            }
            (Some(Order::Release { key, lost }), Some(link)) if !lost.is_cancelled() => {
                link.held.remove(&key);
                sqlx::query("SELECT pg_advisory_unlock($1)").bind(key).execute(&mut link.connection).await.is_ok()
            }
            (None, Some(link)) => link.connection.ping().await.is_ok(),
            _ => true,
        }
    }

    async fn take(&mut self, key: i64, orders: mpsc::UnboundedSender<Order>) -> sqlx::Result<Option<Lock>> {
        let link = match &mut self.link {
            Some(link) => link,
            none => {
                let mut connection = PgConnection::connect_with(&self.options).await?;
                sqlx::Executor::execute(&mut connection, SETUP).await?;
                none.insert(Link { connection, held: HashSet::new(), lost: CancellationToken::new().drop_guard() })
            }
        };
        let attempt = sqlx::query_scalar::<_, bool>("SELECT pg_try_advisory_lock($1)").bind(key);
        if link.held.contains(&key) || !attempt.fetch_one(&mut link.connection).await? {
            return Ok(None);
        }
        link.held.insert(key);
        let lost = link.lost.token().clone();
        Ok(Some(Lock { _held: Box::new(Held { key, orders, lost: lost.clone() }), lost }))
    }
}

struct Held {
    key: i64,
    orders: mpsc::UnboundedSender<Order>,
    lost: CancellationToken,
}

impl Drop for Held {
    fn drop(&mut self) {
        let _ = self.orders.send(Order::Release { key: self.key, lost: self.lost.clone() });
    }
}
