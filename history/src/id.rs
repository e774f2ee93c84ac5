//! The names that git gives its objects.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A SHA-1 or SHA-256 object name. It prints in hex, cut to the precision if there is one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ObjectId(Digest);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
enum Digest {
    Sha1([u8; 20]),
    Sha256([u8; 32]),
}

impl ObjectId {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<ObjectId> {
        Some(ObjectId(match bytes.try_into() {
            Ok(short) => Digest::Sha1(short),
            Err(_) => Digest::Sha256(bytes.try_into().ok()?),
        }))
    }

    pub(crate) fn from_hex(hex: &[u8]) -> Option<ObjectId> {
        let (pairs, []) = hex.as_chunks() else { return None };
        let mut bytes = [0; 32];
        let bytes = bytes.get_mut(..pairs.len())?;
        let digit = |byte: u8| char::from(byte).to_digit(16);
        for (byte, &[high, low]) in bytes.iter_mut().zip(pairs) {
            *byte = (digit(high)? << 4 | digit(low)?) as u8;
        }
        ObjectId::from_bytes(bytes)
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Digest::Sha1(bytes) => bytes,
            Digest::Sha256(bytes) => bytes,
        }
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.as_bytes().iter().flat_map(|byte| [byte >> 4, byte & 15]);
        f.pad(&digits.map(|digit| b"0123456789abcdef"[digit as usize] as char).collect::<String>())
    }
}

impl fmt::Debug for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
