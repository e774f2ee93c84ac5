//! The escape codes that start each colour.

use grep_printer::{ColorSpecs, UserColorSpec};
use termcolor::{Ansi, ColorSpec, WriteColor};

pub(crate) struct Palette {
    pub path: Vec<u8>,
    pub number: Vec<u8>,
    pub column: Vec<u8>,
    pub matched: Vec<u8>,
}

impl Default for Palette {
    fn default() -> Palette {
        Palette {
            path: b"\x1b[35m".to_vec(),
            number: b"\x1b[32m".to_vec(),
            column: Vec::new(),
            matched: b"\x1b[1;31m".to_vec(),
        }
    }
}

impl Palette {
    /// With the changes of `--colors`.
    pub fn new(changes: &[UserColorSpec]) -> Palette {
        let specs = color_specs(changes);
        let code = |spec: &ColorSpec| {
            let mut ansi = Ansi::new(Vec::new());
            let _ = ansi.set_color(spec.clone().set_reset(false));
            ansi.into_inner()
        };
        let [path, number, column, matched] =
            [specs.path(), specs.line(), specs.column(), specs.matched()].map(code);
        Palette { path, number, column, matched }
    }
}

pub(crate) fn color_specs(changes: &[UserColorSpec]) -> ColorSpecs {
    ColorSpecs::new(&[&grep_printer::default_color_specs(), changes].concat())
}
