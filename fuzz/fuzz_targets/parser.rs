//! Any string is compiled or refused, without a panic, and a tree prints as a valid pattern.
#![no_main]

use csearch_engine::syntax::Syntax;
use csearch_engine::{BacktrackRegex, ErrorKind, Options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, pattern @ ..] = data else { return };
    let pattern = String::from_utf8_lossy(pattern);
    let on = |bit: u8| flags >> bit & 1 == 1;
    let options = Options::new().smart_case(on(0)).line_mode(on(1)).latin1(on(2)).literal(on(3));
    match Syntax::parse(&[&pattern], options) {
        Err(error) => assert!(error.to_string().contains('^')),
        Ok(syntax) => {
            if syntax.is_regular()
                && let Err(error) = Syntax::parse(&[syntax.root().to_string()], Options::new())
            {
                use ErrorKind::{TooBig, TooDeep, TooLong};
                assert!(matches!(error.kind(), TooLong | TooDeep | TooBig), "{error}");
            }
            if let Ok(regex) = BacktrackRegex::new(syntax) {
                let _ = regex.matcher().captures("aé b\n");
                regex.relaxed().possible_match_range(4);
            }
        }
    }
});
