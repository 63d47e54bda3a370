//! RFC 5734 framing: a four-byte, big-endian length that counts itself, then the XML.

use std::io;

use bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

pub use crate::settings::DEFAULT_MAX_FRAME;

const HEADER: usize = 4;

/// Splits a byte stream into frames, for use with [`tokio_util::codec::Framed`].
///
/// A length past the limit is refused before any memory is set aside for it. After an error the stream has lost its
/// place and must be dropped.
#[derive(Clone, Copy, Debug)]
pub struct FrameCodec {
    max_frame: usize,
}

impl FrameCodec {
    /// A codec for frames of up to `max_frame` bytes, header included.
    pub fn new(max_frame: usize) -> Self {
        Self { max_frame }
    }
}

impl Default for FrameCodec {
    fn default() -> Self {
        Self::new(DEFAULT_MAX_FRAME)
    }
}

impl Decoder for FrameCodec {
    type Item = Vec<u8>;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Vec<u8>>> {
        let Some(&header) = buffer.first_chunk::<HEADER>() else { return Ok(None) };
        let length = u32::from_be_bytes(header) as usize;
        if length <= HEADER || length > self.max_frame {
            return Err(io::Error::new(io::ErrorKind::InvalidData, bad_length(header, self.max_frame)));
        }
        // The buffer grows as bytes arrive, so a header alone costs nothing.
        let Some(frame) = buffer.get(HEADER..length).map(<[u8]>::to_vec) else { return Ok(None) };
        buffer.advance(length);
        Ok(Some(frame))
    }

    fn decode_eof(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Vec<u8>>> {
        match self.decode(buffer)? {
            None if !buffer.is_empty() => {
                let message = format!("the peer closed the connection inside a frame, after {} bytes", buffer.len());
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, message))
            }
            frame => Ok(frame),
        }
    }
}

impl<T: AsRef<[u8]>> Encoder<T> for FrameCodec {
    type Error = io::Error;

    fn encode(&mut self, frame: T, buffer: &mut BytesMut) -> io::Result<()> {
        let frame = frame.as_ref();
        let Ok(length) = u32::try_from(frame.len() + HEADER) else {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a frame cannot be larger than 4 GiB"));
        };
        buffer.reserve(frame.len() + HEADER);
        buffer.put_u32(length);
        buffer.put_slice(frame);
        Ok(())
    }
}

fn bad_length(header: [u8; HEADER], max_frame: usize) -> String {
    let length = u32::from_be_bytes(header) as usize;
    match header {
        [0x15 | 0x16, 3, ..] => "the peer speaks TLS, but this side does not: turn TLS on".into(),
        _ if header.iter().all(|byte| byte.is_ascii_graphic() || *byte == b' ') => {
            let text = String::from_utf8_lossy(&header);
            format!("the peer sent the text {text:?} where a frame's length should be: is this an EPP port?")
        }
        _ if length <= HEADER => format!("a frame's length is given as {length}, which leaves no room for XML"),
        _ => format!("a frame of {length} bytes is over the limit of {max_frame}: raise `max_frame` if it is genuine"),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn frames_survive_any_split(frames in prop::collection::vec("\\PC{1,40}", 1..6), piece in 1usize..50) {
            let (mut codec, mut wire) = (FrameCodec::default(), BytesMut::new());
            frames.iter().for_each(|frame| codec.encode(frame, &mut wire).unwrap());
            let (mut buffer, mut read) = (BytesMut::new(), Vec::new());
            for chunk in wire.chunks(piece) {
                buffer.extend_from_slice(chunk);
                while let Some(frame) = codec.decode(&mut buffer).unwrap() {
                    read.push(String::from_utf8(frame).unwrap());
                }
            }
            prop_assert_eq!(read, frames);
        }
    }

    #[test]
    fn the_length_counts_bytes_and_itself() {
        let mut wire = BytesMut::new();
        FrameCodec::default().encode("é", &mut wire).unwrap();
        assert_eq!(&wire[..], [0, 0, 0, 6, 0xc3, 0xa9]);
    }

    #[test]
    fn a_bad_length_is_refused_with_its_likely_cause_before_any_allocation() {
        for (header, cause) in [
            (&b"HTTP"[..], "EPP port"),
            (b"\x15\x03\x03\x00", "TLS"),
            (b"\0\0\0\0", "no room"),
            (b"\x01\0\0\x01", "max_frame"),
        ] {
            let mut buffer = BytesMut::from(header);
            let error = FrameCodec::default().decode(&mut buffer).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
            assert!(buffer.capacity() < 64);
        }
    }

    #[test]
    fn a_close_inside_a_frame_is_reported_as_one() {
        let error = FrameCodec::default().decode_eof(&mut BytesMut::from(&b"\0\0\0\x09<e"[..])).unwrap_err();
        assert!(error.to_string().contains("inside a frame"));
    }
}
