//! How much the program reads at once. Lists and scripts stream, so only their lines have a limit.

use std::io::{self, Read};

/// An XML frame: twice the usual `max_frame`.
pub(crate) const FRAME: usize = 32 << 20;
pub(crate) const JSON: usize = 4 << 20;
/// A log or an export.
pub(crate) const TEXT: usize = 256 << 20;
pub(crate) const PLAN: usize = 64 << 20;
pub(crate) const HISTORY: usize = 16 << 20;
pub(crate) const SANDBOX_STATE: usize = 256 << 20;
/// A line of a script, or a row of a list.
const LINE: usize = 1 << 20;

/// Input that fails if too much is read between calls of [`next_line`](Self::next_line).
pub(crate) struct ShortLines<R> {
    input: R,
    taken: usize,
}

impl<R> ShortLines<R> {
    pub(crate) fn new(input: R) -> Self {
        Self { input, taken: 0 }
    }

    pub(crate) fn next_line(&mut self) {
        self.taken = 0;
    }
}

impl<R: Read> Read for ShortLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken > LINE {
            let message = format!("a line or row is over the limit of {} MiB: is it the right file?", LINE >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        self.input.read(buffer).inspect(|count| self.taken += count)
    }
}
