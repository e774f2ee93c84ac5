//! A set of a segment's blocks: a bitmap for each stripe that has any.

/// The most blocks in a stripe. Postings are stored, skipped and intersected a stripe at a time.
pub(crate) const STRIPE_BLOCKS: usize = 8192;

/// A bit for each block of a stripe.
pub type Stripe = [u64; STRIPE_BLOCKS / 64];

/// Some of the blocks of one [`Segment`](crate::Segment).
#[derive(Clone, Debug, Default)]
pub struct BlockSet {
    stripes: Vec<Option<Box<Stripe>>>,
}

impl BlockSet {
    /// How many blocks there are.
    pub fn count(&self) -> u64 {
        self.stripes
            .iter()
            .flatten()
            .flat_map(|words| &**words)
            .map(|w| u64::from(w.count_ones()))
            .sum()
    }

    /// Adds the blocks of `other`.
    pub fn unite(&mut self, other: &BlockSet) {
        for (number, theirs) in other.stripes() {
            for (ours, theirs) in self.stripe_mut(number).iter_mut().zip(theirs) {
                *ours |= theirs;
            }
        }
    }

    /// Keeps the blocks that are in `other` too.
    pub(crate) fn intersect(&mut self, other: &BlockSet) {
        for (number, slot) in self.stripes.iter_mut().enumerate() {
            let mut any = 0;
            if let (Some(ours), Some(theirs)) = (slot.as_mut(), other.stripe(number)) {
                for (ours, theirs) in ours.iter_mut().zip(theirs) {
                    *ours &= theirs;
                    any |= *ours;
                }
            }
            if any == 0 {
                *slot = None;
            }
        }
    }

    /// The stripes that may have blocks, with their numbers.
    pub fn stripes(&self) -> impl Iterator<Item = (usize, &Stripe)> {
        self.stripes
            .iter()
            .enumerate()
            .filter_map(|(number, words)| Some((number, words.as_deref()?)))
    }

    pub(crate) fn stripe(&self, number: usize) -> Option<&Stripe> {
        self.stripes.get(number)?.as_deref()
    }

    /// The stripe of this number.
    pub fn stripe_mut(&mut self, number: usize) -> &mut Stripe {
        if number >= self.stripes.len() {
            self.stripes.resize(number + 1, None);
        }
        self.stripes[number].get_or_insert_with(|| Box::new([0; _]))
    }

    /// Adds the blocks `from..to` of a stripe.
    pub(crate) fn fill(&mut self, number: usize, from: usize, to: usize) {
        let words = self.stripe_mut(number).iter_mut().enumerate();
        for (at, word) in words.take(to.div_ceil(64)).skip(from / 64) {
            let below =
                |end: usize| u64::MAX.unbounded_shr((64 * (at + 1)).saturating_sub(end) as u32);
            *word |= below(to) & !below(from);
        }
    }
}

/// The positions of the bits that are set, ascending.
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(at, &word)| {
        let mut rest = word;
        std::iter::from_fn(move || {
            if rest == 0 {
                return None;
            }
            let bit = rest.trailing_zeros();
            rest &= rest - 1;
            Some(64 * at + bit as usize)
        })
    })
}
