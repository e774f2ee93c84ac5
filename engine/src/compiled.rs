//! All that is derived from a regular pattern. Each part is built when a search first needs it.

use std::sync::{Arc, OnceLock};

use crate::dfa::{Dfa, TaggedDfa};
use crate::error::{Error, ErrorKind};
use crate::input::Input;
use crate::limits;
use crate::line_ends::without_line_end;
use crate::literal::{Frequencies, Prefilter};
use crate::memory::Memory;
use crate::nfa::{BitState, Glushkov, Liveness, OnePass, PikeVm};
use crate::program::{Direction, Inst, Program, compile, size_bound};
use crate::streams::{Streams, Workspace};
use crate::syntax::{Look, Node, Syntax};

pub(crate) struct Compiled {
    pub syntax: Syntax,
    pub starts_text: bool,
    pub ends_text: bool,
    /// The fewest and most bytes in a match.
    pub length: (usize, usize),
    /// Whether the searches for all matches can read the same bytes many times over.
    pub may_rescan: bool,
    /// The most bytes that the forward program takes.
    pub program_bytes: usize,
    sees_cr: OnceLock<bool>,
    program: OnceLock<Arc<Program>>,
    prefilter: OnceLock<Option<Box<Prefilter>>>,
    streams: OnceLock<Option<Box<Streams>>>,
    reverse: OnceLock<Option<Arc<Program>>>,
    one_pass: OnceLock<Option<OnePass>>,
    glushkov: OnceLock<Option<Box<Glushkov>>>,
}

impl Compiled {
    pub fn new(syntax: Syntax) -> Result<Compiled, Error> {
        if let Some(error) = syntax.irregular {
            return Err(error);
        }
        // The Pike VM holds two sets of threads, with every slot for every instruction.
        let group_bytes = |insts: usize| insts.saturating_mul(4 * syntax.names.len() * 8);
        let (program, mut program_bytes) = (OnceLock::new(), size_bound(&syntax.root));
        let limit = syntax.options.size_limit;
        let group_limit = limits::GROUP_BYTES.max(limit.saturating_mul(8));
        // Only compiling tells whether a large pattern is within the limits.
        if program_bytes > limit.min(limits::PROGRAM_BYTES)
            || group_bytes(program_bytes / size_of::<Inst>()) > group_limit
        {
            let built = compile(&syntax, Direction::Forward, limit);
            let built = built.map_err(|kind| syntax.error(kind))?;
            if group_bytes(built.insts.len()) > group_limit {
                return Err(syntax.error(ErrorKind::TooManyGroups));
            }
            program_bytes = built.memory;
            program.get_or_init(|| Arc::new(built));
        }
        let (shortest, longest) = syntax.root.length(syntax.options.latin1);
        Ok(Compiled {
            starts_text: syntax.root.is_anchored(Look::StartText),
            ends_text: syntax.root.is_anchored(Look::EndText),
            length: (shortest, longest),
            may_rescan: longest > shortest.saturating_mul(4).saturating_add(32),
            program_bytes,
            syntax,
            program,
            sees_cr: OnceLock::new(),
            prefilter: OnceLock::new(),
            streams: OnceLock::new(),
            reverse: OnceLock::new(),
            one_pass: OnceLock::new(),
            glushkov: OnceLock::new(),
        })
    }

    #[inline]
    pub fn program(&self) -> &Arc<Program> {
        self.program.get_or_init(|| {
            let program = compile(&self.syntax, Direction::Forward, usize::MAX);
            Arc::new(program.expect("the pattern is regular, and small by its size bound"))
        })
    }

    /// `None` if it is far larger than the forward program.
    #[inline]
    pub fn reverse(&self) -> Option<&Arc<Program>> {
        let build = || compile(&self.syntax, Direction::Reverse, self.reverse_limit());
        self.reverse.get_or_init(|| build().ok().map(Arc::new)).as_ref()
    }

    fn reverse_limit(&self) -> usize {
        self.program_bytes.saturating_mul(3).min(self.syntax.options.size_limit)
    }

    #[inline]
    pub fn prefilter(&self) -> Option<&Prefilter> {
        self.prefilter
            .get_or_init(|| Prefilter::new(&self.syntax, &|_| None).map(Box::new))
            .as_deref()
    }

    /// Has no effect once the prefilter is built.
    pub fn choose_prefilter(&self, known: Frequencies<'_>) {
        self.prefilter.get_or_init(|| Prefilter::new(&self.syntax, known).map(Box::new));
    }

    pub fn streams(&self) -> Option<&Streams> {
        self.streams.get_or_init(|| Streams::new(&self.syntax).map(Box::new)).as_deref()
    }

    #[inline]
    pub fn one_pass(&self) -> Option<&OnePass> {
        self.one_pass.get_or_init(|| OnePass::new(self.program())).as_ref()
    }

    pub fn glushkov(&self) -> Option<&Glushkov> {
        self.glushkov.get_or_init(|| Glushkov::new(self.program()).map(Box::new)).as_deref()
    }

    /// Whether the CR of a CRLF could change the answer for a line, if it were left on.
    pub fn sees_cr(&self) -> bool {
        let Syntax { root, options, .. } = &self.syntax;
        let sees_cr = || self.has_looks() || root.bytes(options.latin1).contains(b'\r');
        !options.keep_cr && *self.sees_cr.get_or_init(sees_cr)
    }

    /// What the pattern sees of `line`.
    #[inline]
    pub fn content<'t>(&self, line: &'t [u8]) -> Input<'t> {
        match self.syntax.options.keep_cr {
            true => Input::new(line.strip_suffix(b"\n").unwrap_or(line)),
            false => Input::new(without_line_end(line)),
        }
    }

    fn has_looks(&self) -> bool {
        self.syntax.root.any(&|node| matches!(node, Node::Look(_)))
    }

    /// What the tree and the forward program take at most.
    pub fn own_memory(&self) -> usize {
        let Syntax { root, source, .. } = &self.syntax;
        size_of::<Compiled>() + root.memory() + source.len() + 2 * self.program_bytes
    }

    pub fn memory(&self) -> Memory {
        let insts = match self.program.get() {
            Some(program) => program.insts.len(),
            None => self.program_bytes / size_of::<Inst>(),
        };
        let reverse_insts = self.reverse_limit() / size_of::<Inst>();
        let (cache, slots) = (self.syntax.options.dfa_cache_bytes, 2 * self.syntax.names.len());
        let shared = [
            self.own_memory(),
            2 * self.reverse_limit(),
            Prefilter::memory_bound(&self.syntax),
            Streams::MEMORY_BOUND,
            OnePass::memory_bound(insts),
            Glushkov::memory_bound(insts, self.has_looks()),
        ];
        // A search reads at most the longest match past its own, so short ones need no liveness.
        let liveness = if self.may_rescan { Liveness::memory_bound(insts, cache) } else { 0 };
        let per_thread = [
            Dfa::memory_bound(insts, cache).saturating_mul(2),
            Dfa::memory_bound(reverse_insts, cache),
            PikeVm::memory_bound(insts, slots),
            TaggedDfa::memory_bound(insts, slots, cache),
            BitState::MEMORY_BOUND,
            Workspace::MEMORY_BOUND,
            liveness,
        ];
        let sum = |parts: &[usize]| parts.iter().copied().fold(0, usize::saturating_add);
        Memory { shared: sum(&shared), per_thread: sum(&per_thread) }
    }
}
