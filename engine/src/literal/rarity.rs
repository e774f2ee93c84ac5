//! How common each byte is in source code.

/// Bytes of source code, the commonest first.
const BY_FREQUENCY: &[u8] = b" et_irnsa\n\tocd0lupfm,hx()E;gSTRCAIvb*-P=1DLN>M/Ok.F2wy";

/// Roughly how many bits of surprise it is to meet `byte` in source code.
pub(super) fn rarity(byte: u8) -> u32 {
    BY_FREQUENCY.iter().position(|&common| common == byte).map_or(9, |rank| 3 + rank as u32 / 10)
}
