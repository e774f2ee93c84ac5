//! The patterns, compiled as the settings say.

use anyhow::Result;
use csearch_searcher::Binary;
use csearch_searcher::dialect::{RipgrepPattern, RipgrepSettings};

use super::plan::Plan;
use super::settings::Boundary;

pub(super) fn compile(plan: &Plan) -> Result<RipgrepPattern> {
    let settings = &plan.settings;
    let dialect = RipgrepSettings {
        case: settings.case,
        engine: settings.engine,
        fixed_strings: settings.fixed_strings,
        word: settings.boundary == Boundary::Word,
        line: settings.boundary == Boundary::Line,
        multi_line: settings.multiline,
        dotall: settings.multiline_dotall,
        crlf: settings.crlf,
        null_data: settings.null_data,
        unicode: !settings.no_unicode,
        binary_detection: settings.binary != Binary::AsText && !settings.null_data,
        size_limit: settings.regex_size_limit,
        dfa_size_limit: settings.dfa_size_limit,
    };
    Ok(RipgrepPattern::new(&plan.patterns, &dialect)?)
}
