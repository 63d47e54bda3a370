//! Keeping the state in memory, and in a file that other processes may share.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Deserialize;

use super::{State, Tables};
use crate::Error;
use crate::dialect::AnyDialect;

/// The state file's format. Raise it when an older sandbox would misread, or lose part of, a newer one's file.
const VERSION: u64 = 1;

const START_AFRESH: &str = "move or delete it to start with an empty registry";

pub(crate) struct Store {
    state: State,
    file: Option<StateFile>,
}

impl Store {
    /// The file is not touched until it is needed.
    pub(crate) fn new(dialect: AnyDialect, path: Option<PathBuf>) -> Self {
        Self { state: empty(dialect), file: path.map(|path| StateFile { path, dialect, known: None }) }
    }

    /// Fails if the file cannot be used.
    pub(crate) fn verify(&mut self) -> Result<(), Error> {
        self.transact(|_| ())
    }

    /// Runs `act` on the current state, and saves what it changed. After an error the change is forgotten.
    pub(crate) fn transact<T>(&mut self, act: impl FnOnce(&mut State) -> T) -> Result<T, Error> {
        let _lock = self.file.as_mut().map(|file| file.load(&mut self.state)).transpose()?;
        let (result, saved) = self.apply(act);
        saved.map(|()| result)
    }

    /// Like [`transact`](Self::transact), for callers that cannot report an error: it is logged.
    pub(crate) fn control<T>(&mut self, act: impl FnOnce(&mut State) -> T) -> T {
        let (result, outcome) = match self.file.as_mut().map(|file| file.load(&mut self.state)).transpose() {
            Ok(_lock) => self.apply(act),
            Err(error) => (act(&mut self.state), Err(error)),
        };
        if let Err(error) = outcome {
            tracing::error!("{error}");
        }
        result
    }

    fn apply<T>(&mut self, act: impl FnOnce(&mut State) -> T) -> (T, Result<(), Error>) {
        let before = self.state.changes;
        self.state.catch_up();
        let result = act(&mut self.state);
        let file = self.file.as_mut().filter(|_| self.state.changes != before);
        (result, file.map_or(Ok(()), |file| file.save(&self.state.tables)))
    }
}

fn empty(dialect: AnyDialect) -> State {
    let mut tables = Tables::default();
    (tables.version, tables.dialect) = (VERSION, dialect.to_string());
    State::new(dialect.rules(), tables)
}

/// Some hundred thousand objects, which is far more than a file that is rewritten at each change can serve.
const LARGEST_FILE: usize = 256 << 20;

struct StateFile {
    path: PathBuf,
    dialect: AnyDialect,
    /// The content that the state in memory matches, so that it is parsed again only when someone else has written.
    known: Option<Vec<u8>>,
}

impl StateFile {
    /// Brings `state` up to date, and returns the lock, which lasts until it is dropped.
    fn load(&mut self, state: &mut State) -> Result<File, Error> {
        let known = self.known.take();
        let lock = self.lock().map_err(|error| self.unusable("locked", &error))?;
        match epp_core::text::read_file(&self.path, LARGEST_FILE) {
            Ok(bytes) => {
                if known.as_ref() != Some(&bytes) {
                    *state = State::new(self.dialect.rules(), self.parse(&bytes)?);
                }
                self.known = Some(bytes);
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => *state = empty(self.dialect),
            Err(error) => return Err(self.unusable("read", &error)),
        }
        Ok(lock)
    }

    /// The lock is on a side file, since the state file itself is replaced at each save.
    fn lock(&self) -> io::Result<File> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let file = private().create(true).truncate(false).open(self.path.with_added_extension("lock"))?;
        file.lock()?;
        Ok(file)
    }

    fn parse(&self, bytes: &[u8]) -> Result<Tables, Error> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        // The position is enough: serde's own message may quote an auth code.
        let corrupt = |error: serde_json::Error| {
            self.error(format!("is damaged at line {}, column {}: {START_AFRESH}", error.line(), error.column()))
        };
        let Header { version } = serde_json::from_slice(bytes).map_err(corrupt)?;
        if version != VERSION {
            let problem = format!("has version {version}, but this program reads version {VERSION}");
            return Err(self.error(format!("{problem}: upgrade the program, or {START_AFRESH}")));
        }
        let tables: Tables = serde_json::from_slice(bytes).map_err(corrupt)?;
        if tables.dialect != self.dialect.profile() {
            let problem = format!("belongs to the dialect {}, not {}", tables.dialect, self.dialect);
            return Err(self.error(format!("{problem}: use another file, or {START_AFRESH}")));
        }
        Ok(tables)
    }

    fn save(&mut self, tables: &Tables) -> Result<(), Error> {
        self.known = None;
        self.known = Some(self.replace(tables).map_err(|error| self.unusable("written", &error))?);
        Ok(())
    }

    fn replace(&self, tables: &Tables) -> io::Result<Vec<u8>> {
        let bytes = serde_json::to_vec(tables)?;
        let draft = self.path.with_added_extension("tmp");
        // One left by a crash may have other permissions.
        let _ = fs::remove_file(&draft);
        let mut file = private().create_new(true).open(&draft)?;
        file.write_all(&bytes)?;
        file.sync_all()?;
        fs::rename(&draft, &self.path)?;
        Ok(bytes)
    }

    fn unusable(&self, action: &str, error: &io::Error) -> Error {
        self.error(format!("cannot be {action} ({error}): check its directory, or choose another path"))
    }

    fn error(&self, problem: String) -> Error {
        Error::State { path: self.path.clone(), problem }
    }
}

/// The file holds auth codes, so it is for its owner only.
fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true);
    options
}
