//! Reading a file that somebody else wrote, up to a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The limit on a file of settings, a key or a certificate.
pub(crate) const LARGEST_SETTINGS: usize = 4 << 20;

/// The bytes of a file of at most `limit` bytes. It may be a pipe or a device.
///
/// A larger one gives [`io::ErrorKind::FileTooLarge`], with a message that states the limit and quotes nothing.
pub fn read_file(path: impl AsRef<Path>, limit: usize) -> io::Result<Vec<u8>> {
    read_at_most(File::open(path)?, limit)
}

/// Like [`read_file`], for any input. No more than one byte past the limit is read.
pub fn read_at_most(input: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() <= limit {
        return Ok(bytes);
    }
    let size = if limit.is_multiple_of(1 << 20) { format!("{} MiB", limit >> 20) } else { format!("{limit} bytes") };
    Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it is over the limit of {size}: is it the right file?")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_itself_is_allowed_and_endless_input_ends() {
        assert_eq!(read_at_most(&b"abc"[..], 3).unwrap(), b"abc");
        assert_eq!(read_at_most(&b"abcd"[..], 3).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
        assert!(read_at_most(io::repeat(b'a'), 1 << 20).unwrap_err().to_string().contains("1 MiB"));
    }
}
