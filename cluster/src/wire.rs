//! How every message and record is written: a version, a space, and JSON.
//!
//! A new field needs no new version, since a reader passes over what it does not know. A change of
//! meaning does. A node reads every version up to its own, and refuses later ones, so nodes can be
//! upgraded one at a time: a question goes to the other replica, and a job to another worker.

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub const VERSION: u32 = 1;

/// A piece starts with its number and the count of pieces, as two little-endian `u32`s.
const PIECE_HEAD: usize = 8;

pub fn encode(value: &impl Serialize) -> Result<Bytes> {
    let mut bytes = format!("{VERSION} ").into_bytes();
    serde_json::to_writer(&mut bytes, value)?;
    Ok(bytes.into())
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let space = bytes.iter().position(|&byte| byte == b' ').context("it has no version")?;
    let version: u32 =
        String::from_utf8_lossy(&bytes[..space]).parse().context("it has no version")?;
    ensure!(
        version <= VERSION,
        "it is in version {version}, and this node knows {VERSION}; upgrade it"
    );
    Ok(serde_json::from_slice(&bytes[space..])?)
}

/// Cuts a message into numbered pieces of at most `largest` bytes.
pub fn pieces(message: &[u8], largest: usize) -> impl Iterator<Item = Bytes> {
    let chunks = message.chunks(largest.saturating_sub(PIECE_HEAD).max(1));
    let count = chunks.len() as u32;
    (0_u32..).zip(chunks).map(move |(number, chunk)| {
        [&number.to_le_bytes(), &count.to_le_bytes(), chunk].concat().into()
    })
}

/// Joins pieces again. NATS keeps their order, but may drop any.
#[derive(Default)]
pub struct Assembly {
    message: Vec<u8>,
    received: u32,
}

impl Assembly {
    /// The message, once it is whole.
    pub fn add(&mut self, piece: &[u8]) -> Result<Option<&[u8]>> {
        let (number, rest) = piece.split_first_chunk().context("a piece is cut short")?;
        let (count, chunk) = rest.split_first_chunk().context("a piece is cut short")?;
        ensure!(u32::from_le_bytes(*number) == self.received, "a piece of the reply was lost");
        self.message.extend_from_slice(chunk);
        self.received += 1;
        Ok((self.received == u32::from_le_bytes(*count)).then_some(&self.message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_version_is_refused() {
        assert_eq!(decode::<u8>(&encode(&7).unwrap()).unwrap(), 7);
        assert!(decode::<u8>(b"2 7").unwrap_err().to_string().contains("upgrade"));
        assert!(decode::<u8>(b"7").is_err());
    }

    #[test]
    fn pieces_join_unless_one_is_lost() {
        let all: Vec<_> = pieces(b"abcdefg", PIECE_HEAD + 3).collect();
        let mut whole = Assembly::default();
        let joined: Vec<_> =
            all.iter().map(|piece| whole.add(piece).unwrap().map(<[u8]>::to_vec)).collect();
        assert_eq!(joined, [None, None, Some(b"abcdefg".to_vec())]);
        let mut gappy = Assembly::default();
        assert!(gappy.add(&all[0]).is_ok() && gappy.add(&all[2]).is_err());
    }
}
