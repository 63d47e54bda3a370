//! Names from a file as people save it, read as a stream.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use epp_core::{DomainName, Error, Result};
use tokio::sync::mpsc;

use super::layout::{Layout, tidy};
use crate::limits::ShortLines;
use crate::{output, paths, script};

/// How much of the start of a file its layout is judged by.
const HEAD: usize = 64 << 10;

/// One row that should hold a name.
pub(crate) struct Entry {
    /// The row's text, if it is not a name.
    pub(crate) text: String,
    pub(crate) name: Result<DomainName>,
    /// How far into the file it is, for the progress bar.
    pub(crate) offset: u64,
}

impl Entry {
    pub(crate) fn given(name: DomainName) -> Self {
        Self { text: String::new(), name: Ok(name), offset: 0 }
    }
}

pub(crate) struct List {
    entries: mpsc::Receiver<Result<Entry>>,
    failure: Option<Error>,
    chunk: usize,
    /// The size of the file, unless it is a pipe.
    pub(crate) length: Option<u64>,
}

impl List {
    /// Up to a chunk of entries, and fewer if the input is slow to come.
    pub(crate) async fn next(&mut self) -> Result<Option<Vec<Entry>>> {
        let mut received = Vec::new();
        self.entries.recv_many(&mut received, self.chunk).await;
        while (1..self.chunk).contains(&received.len()) {
            let room = self.chunk - received.len();
            let more =
                tokio::time::timeout(std::time::Duration::from_millis(50), self.entries.recv_many(&mut received, room));
            if !more.await.is_ok_and(|count| count > 0) {
                break;
            }
        }
        let entries: Vec<_> =
            received.into_iter().filter_map(|entry| entry.map_err(|error| self.failure = Some(error)).ok()).collect();
        if entries.is_empty() { self.failure.take().map_or(Ok(None), Err) } else { Ok(Some(entries)) }
    }
}

/// Names that were given as words.
pub(crate) fn of(names: Vec<DomainName>) -> List {
    let chunk = names.len().max(1);
    let (sender, entries) = mpsc::channel(chunk);
    names.into_iter().for_each(|name| _ = sender.try_send(Ok(Entry::given(name))));
    List { entries, failure: None, chunk, length: None }
}

pub(crate) fn read(path: &Path, column: Option<&str>, chunk: usize) -> Result<List> {
    if path == Path::new("-") && script::stdin_is_taken() {
        return Err(Error::invalid("standard input holds the script, so --from needs a file"));
    }
    let (input, (sender, entries)) = (paths::open(path)?, mpsc::channel(chunk));
    let reader = Reader { path: path.to_owned(), column: column.map(str::to_owned), sender, has_warned: false };
    std::thread::spawn(move || reader.run(input));
    Ok(List {
        entries,
        failure: None,
        chunk,
        length: path.metadata().ok().filter(|it| it.is_file()).map(|it| it.len()),
    })
}

struct Reader {
    path: PathBuf,
    column: Option<String>,
    sender: mpsc::Sender<Result<Entry>>,
    has_warned: bool,
}

impl Reader {
    fn run(mut self, input: Box<dyn Read + Send>) {
        if let Err(why) = self.send_all(input) {
            let _ = self.sender.blocking_send(Err(paths::unreadable(&self.path, why)));
        }
    }

    fn send_all(&mut self, input: Box<dyn Read + Send>) -> Result<(), Box<dyn std::error::Error>> {
        let mut input = BufReader::with_capacity(HEAD, input);
        let start = input.fill_buf()?.to_vec();
        input.consume(start.len());
        let wide = wide_encoding(&start)?;
        let decoder = |bytes| {
            DecodeReaderBytesBuilder::new()
                .encoding(wide)
                .utf8_passthru(true)
                .strip_bom(true)
                .build::<Box<dyn Read>>(bytes)
        };
        let mut head = Vec::new();
        decoder(Box::new(Cursor::new(start.clone()))).read_to_end(&mut head)?;
        if head.contains(&0) {
            return Err("it is not text: save it as a plain list or as CSV".into());
        }
        let layout = Layout::detect(&as_text(&head), self.column.as_deref())?;
        let mut reader = layout.reader(ShortLines::new(decoder(Box::new(Cursor::new(start).chain(input)))));
        let (mut record, mut index) = (csv::ByteRecord::new(), 0);
        while reader.read_byte_record(&mut record).map_err(|error| format!("row {}: {error}", index + 1))? {
            reader.get_mut().next_line();
            index += 1;
            let is_unicode = std::str::from_utf8(record.as_slice()).is_ok();
            if !is_unicode && !std::mem::replace(&mut self.has_warned, true) {
                output::note(format!("{} is not UTF-8, so it is read as Windows-1252", self.path.display()));
            }
            let decode = |cell| {
                if is_unicode {
                    String::from_utf8_lossy(cell)
                } else {
                    WINDOWS_1252.decode_without_bom_handling(cell).0
                }
            };
            let cells: Vec<Cow<'_, str>> = record.iter().map(decode).collect();
            let Some((text, name)) = layout.name_in(&cells).filter(|_| index > layout.skip) else { continue };
            let (line, byte) = record.position().map_or((0, 0), |position| (position.line(), position.byte()));
            let text = if name.is_ok() { String::new() } else { tidy(&text).chars().take(300).collect() };
            // A file with bare carriage returns has no line feeds to count.
            let name = name.map_err(|error| error.context(format!("line {}", line.max(index as u64))));
            if self
                .sender
                .blocking_send(Ok(Entry { text, name, offset: if wide.is_some() { byte * 2 } else { byte } }))
                .is_err()
            {
                break;
            }
        }
        Ok(())
    }
}

/// UTF-16, with or without its mark.
pub(crate) fn wide_encoding(start: &[u8]) -> Result<Option<&'static Encoding>, &'static str> {
    match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err("it is a spreadsheet or an archive: save it as CSV")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err("it is in UTF-32: save it as UTF-8"),
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Ok(Some(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => Ok(Some(UTF_16BE)),
        _ => Ok(None),
    }
}

/// The head of a file, which may end inside a character.
fn as_text(head: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(head) {
        Err(error) if error.error_len().is_some() => WINDOWS_1252.decode_without_bom_handling(head).0,
        _ => String::from_utf8_lossy(head),
    }
}
