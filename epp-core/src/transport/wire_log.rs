use std::collections::VecDeque;
use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use chrono::{SecondsFormat, Utc};
use tracing::Level;

use crate::text::printable;
use crate::xml::{mask, scrub, secrets};
use crate::{RegistryConfig, Result};

/// Of the file's format. Each line has it, since several processes append and the file may be rotated.
const VERSION: u32 = 1;

/// How many of a connection's latest secrets are looked for in its replies.
const REMEMBERED: usize = 256;

/// Which way a frame went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// To the registry.
    Sent,
    /// From the registry.
    Received,
}

/// A frame in the wire log. `Display` gives its line there, with control characters escaped.
///
/// The same goes to `tracing`, at debug level with the target `epp::wire`.
#[derive(Debug)]
#[non_exhaustive]
pub struct WireFrame<'a> {
    /// The configured name of the registry.
    pub registry: &'a str,
    /// A number for the connection, unique in the process.
    pub connection: u64,
    /// Which way it went.
    pub direction: Direction,
    /// The frame, with passwords and auth codes masked.
    pub xml: &'a str,
}

impl fmt::Display for WireFrame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if self.direction == Direction::Sent { 'C' } else { 'S' };
        let line = printable(&self.xml.trim().replace(['\r', '\n'], " "));
        write!(f, "{}#{} {side}: {line}", self.registry, self.connection)
    }
}

pub(super) type FrameCallback = Arc<dyn Fn(&WireFrame<'_>) + Send + Sync>;

/// One connection's log.
pub(crate) struct WireLog {
    registry: String,
    connection: u64,
    file: Option<File>,
    callbacks: Vec<FrameCallback>,
    /// A registry may quote a secret back in prose, outside the elements that masking knows.
    recent: VecDeque<String>,
}

impl WireLog {
    pub(crate) fn open(config: &RegistryConfig) -> Result<Self> {
        static CONNECTIONS: AtomicU64 = AtomicU64::new(1);
        let open = |path| {
            let mut options = OpenOptions::new();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let path = config.place.resolve(path);
            let file = options.create(true).append(true).open(&path);
            file.map_err(|error| config.place.error("wire_log", format!("cannot open {}: {error}", path.display())))
        };
        Ok(Self {
            registry: config.name.clone(),
            connection: CONNECTIONS.fetch_add(1, Ordering::Relaxed),
            file: config.wire_log.as_deref().map(open).transpose()?,
            callbacks: config.attached.all().cloned().collect(),
            recent: VecDeque::new(),
        })
    }

    #[inline]
    pub(crate) fn record(&mut self, direction: Direction, frame: &[u8]) {
        if self.file.is_some() || !self.callbacks.is_empty() || tracing::enabled!(target: "epp::wire", Level::DEBUG) {
            self.write(direction, frame);
        }
    }

    fn write(&mut self, direction: Direction, frame: &[u8]) {
        let mut xml = mask(frame);
        match direction {
            Direction::Sent => {
                self.recent.extend(secrets(frame));
                self.recent.drain(..self.recent.len().saturating_sub(REMEMBERED));
            }
            Direction::Received => scrub(&mut xml, self.recent.make_contiguous()),
        }
        let frame = WireFrame { registry: &self.registry, connection: self.connection, direction, xml: &xml };
        tracing::debug!(target: "epp::wire", "{frame}");
        self.callbacks.iter().for_each(|callback| callback(&frame));
        if let Some(file) = &mut self.file {
            // One write, so that lines from several connections do not mix.
            let line = format!("v{VERSION} {} {frame}\n", Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true));
            if let Err(error) = file.write_all(line.as_bytes()) {
                tracing::warn!(registry = self.registry, "cannot write to the wire log: {error}");
            }
        }
    }
}
