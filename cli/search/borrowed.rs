//! The rest of ripgrep's flags, which `csearch` and `cgrep` borrow from `csrg`'s table.
//!
//! They are seldom used, so clap is told of them only when it meets a flag that it does not know.

use std::ffi::OsString;
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use csearch_indexer::{RootOptions, path};
use csearch_searcher::dialect::Engine;
use csearch_searcher::ripgrep::RuleSources;
use csearch_searcher::{Binary, Order, Request};
use termcolor::ColorChoice;

use super::flags::{Flags, When};
use crate::print::{Layout, Palette, Style};
use crate::ripgrep::converters::Converters;
use crate::ripgrep::flags::{Action, Flag, GROUPS};
use crate::ripgrep::settings::{PatternSource, Settings, TypeChange};
use crate::ripgrep::{filters, help};

/// The index is by lines that end with LF.
const LEFT_OUT: [&str; 2] = ["--null-data", "--no-encoding"];

/// A borrowed flag as it was given: its first name, and its value.
pub(super) type Given = (&'static str, Option<OsString>);

/// `command` with each flag that it lacks.
pub(super) fn extend(mut command: Command) -> Command {
    command = command.mut_arg("hidden", |flag| flag.visible_short_alias('.'));
    command = command.mut_arg("encoding", |flag| flag.overrides_with("--no-encoding"));
    let mut new =
        vec![Arg::new("--no-encoding").long("no-encoding").help("Undo --encoding").num_args(0)];
    for flag in GROUPS.iter().flat_map(|(_, flags)| *flags) {
        let (on, off) = (flag.names(true), flag.names(false));
        let own = on.iter().find_map(|name| find(&command, name)).filter(|_| on[0] != "-f");
        let is_free = |name: &&str| find(&command, name).is_none() && !LEFT_OUT.contains(name);
        let [on, off] =
            [on, off].map(|names| names.into_iter().filter(is_free).collect::<Vec<_>>());
        if own.is_none() && !on.is_empty() && !["-V", "--version"].contains(&on[0]) {
            new.push(repeatable(help::named(&on).help(flag.help), flag));
        }
        if !off.is_empty() {
            let undo = repeatable(help::named(&off).help(flag.help_to_undo()), flag);
            new.push(undo.overrides_with_all(own.map(|own| own.get_id().clone())));
        }
    }
    command.next_help_heading("More of ripgrep's flags").args(new)
}

fn find<'c>(command: &'c Command, name: &str) -> Option<&'c Arg> {
    command.get_arguments().find(|own| match name.strip_prefix("--") {
        Some(word) => {
            own.get_long() == Some(word)
                || own.get_all_aliases().is_some_and(|all| all.contains(&word))
        }
        None => own.get_short() == name.chars().last(),
    })
}

/// Each occurrence leaves a value, by which their order can be told.
fn repeatable(argument: Arg, flag: &Flag) -> Arg {
    let argument = argument.action(ArgAction::Append).value_parser(value_parser!(OsString));
    match flag.action {
        Action::Switch(_) => argument.num_args(0).default_missing_value(""),
        Action::Value(name, _) => argument.value_name(name).allow_hyphen_values(true),
    }
}

/// The borrowed flags among `matches`, in the order given.
pub(super) fn given(matches: &ArgMatches) -> Vec<Given> {
    let mut all = Vec::new();
    for (name, flag, _) in Flag::all_names().filter(|(name, ..)| !LEFT_OUT.contains(name)) {
        if let Ok(Some(values)) = matches.try_get_many::<OsString>(name) {
            let has_value = matches!(flag.action, Action::Value(..));
            let places = matches.indices_of(name).into_iter().flatten();
            all.extend(
                places
                    .zip(values)
                    .map(|(at, value)| (at, (name, has_value.then(|| value.clone())))),
            );
        }
    }
    all.sort_by_key(|(at, _)| *at);
    all.into_iter().map(|(_, given)| given).collect()
}

/// What the borrowed flags say.
pub(super) struct Borrowed(pub Settings);

impl Borrowed {
    /// Those that only spell flags of our own differently are put into `flags`.
    pub fn take_from(flags: &mut Flags) -> Result<Borrowed> {
        let mut more = Settings { no_unicode: true, ..Settings::default() };
        for (name, value) in flags.borrowed.drain(..) {
            let (flag, is_on) = Flag::find(name).context("unknown flag")?;
            match flag.action {
                Action::Switch(set) => set(&mut more, is_on),
                Action::Value(_, set) => set(&mut more, value.unwrap_or_default())
                    .with_context(|| format!("in {name}"))?,
            }
        }
        for source in more.patterns.drain(..) {
            if let PatternSource::File(file) = source {
                flags.patterns_from.push(file);
            }
        }
        flags.backtrack |= more.engine != Engine::Default;
        flags.unicode = !more.no_unicode;
        flags.dot_matches_line_end =
            more.multiline_dotall && flags.multiline && !flags.fixed_strings;
        flags.explain |= more.debug;
        flags.hostname_bin = more.hostname_bin.take();
        if more.color == ColorChoice::Always {
            (flags.color, flags.heading, flags.line_number) = (When::Always, true, true);
        }
        Ok(Borrowed(more))
    }

    /// Whether they ask for more files than a root's options may.
    pub fn widens(&self) -> bool {
        self.0.hidden || self.drops_rules()
    }

    /// Where only some ignore files are dropped, all are, and a filter applies the others.
    pub fn widening(&self) -> impl Fn(&mut RootOptions) + Send + Sync + use<> {
        let (hidden, no_ignore) = (self.0.hidden, self.drops_rules());
        move |options| {
            options.hidden |= hidden;
            options.no_ignore |= no_ignore;
        }
    }

    fn drops_rules(&self) -> bool {
        let RuleSources { no_dot, no_vcs, no_exclude, no_global, no_parent, .. } = self.0.rules;
        no_dot || no_vcs || no_exclude || no_global || no_parent
    }

    /// Whether the globs or the types need more than [`FileFilter`](csearch_searcher::FileFilter)'s.
    pub fn has_globs(&self) -> bool {
        !self.0.iglobs.is_empty() || self.0.glob_case_insensitive
    }

    pub fn has_types(&self) -> bool {
        !self.0.types.is_empty()
    }

    /// The types that are defined, with those that `flags` selects.
    pub fn types(&self, flags: &Flags) -> Result<ignore::types::Types> {
        let chosen = flags.types.iter().map(|(name, wanted)| match wanted {
            true => TypeChange::Select(name.clone()),
            false => TypeChange::Negate(name.clone()),
        });
        filters::types(self.0.types.iter().chain(&chosen.collect::<Vec<_>>()))
    }

    pub fn adjust_request(&self, flags: &Flags, request: &mut Request) -> Result<()> {
        let more = &self.0;
        self.filter(flags, request)?;
        request.binary = more.binary;
        request.stop_on_nonmatch = more.stop_on_nonmatch;
        request.passthru = more.context.passthru && !flags.diff;
        request.whole_files |= request.passthru || request.stop_on_nonmatch;
        request.counts_zero =
            more.include_zero && (flags.count || flags.count_matches) && !flags.quiet;
        if let Some(sort) = more.sort.filter(|_| !flags.rank) {
            request.order = Order::Sorted { key: sort.key, reversed: sort.is_reversed };
        }
        if more.pre.is_some() || more.search_zip {
            request.converter = Some(Arc::new(Converters::new(more, &std::env::current_dir()?)?));
            // A preprocessor may convert any file, and what is compressed is binary.
            request.brute |= more.pre.is_some();
        }
        if flags.diff {
            request.binary = Binary::Skip;
        }
        Ok(())
    }

    fn filter(&self, flags: &Flags, request: &mut Request) -> Result<()> {
        let (more, files) = (&self.0, &mut request.files);
        if self.has_globs() {
            let any_case = more.glob_case_insensitive;
            files.compiled_globs(filters::globs(
                ".".as_ref(),
                &flags.glob,
                any_case,
                &more.iglobs,
            )?);
        }
        if self.has_types() {
            files.compiled_types(self.types(flags)?);
        }
        if let Some(depth) = more.max_depth {
            files.max_depth(depth);
        }
        let mut rules = more.rule_sources();
        let mut options = RootOptions::default();
        flags.tree.apply(&mut options);
        if options.no_ignore {
            rules = RuleSources { no_dot: true, no_vcs: true, ..rules };
        }
        let has_no_rules = rules.no_dot && rules.no_vcs && rules.files.is_empty();
        if rules != RuleSources::default() && !has_no_rules {
            files.test(rules.test()?);
        }
        if more.one_file_system {
            let device = |file: &[u8]| crate::platform::file_system(&path::to_os(file));
            files.test(move |root, file| device(root) == device(file));
        }
        Ok(())
    }

    pub fn adjust_style(&self, style: &mut Style) {
        let more = &self.0;
        style.path_separator = more.path_separator;
        style.is_buffered = !more.line_buffered.unwrap_or(style.is_terminal);
        style.is_silent = more.no_messages;
        if !more.colors.is_empty() {
            style.palette = Palette::new(&more.colors);
        }
    }

    pub fn adjust_layout(&self, layout: &mut Layout) {
        let more = &self.0;
        (layout.byte_offset, layout.trims) = (more.byte_offset, more.trim);
        layout.previews = more.max_columns_preview;
        if let Some(separator) = &more.context_separator {
            layout.separator = separator.clone().filter(|_| layout.separator.is_some());
        }
        for (own, chosen) in [
            (&mut layout.after_match_field, &more.field_match_separator),
            (&mut layout.after_context_field, &more.field_context_separator),
        ] {
            if let Some(chosen) = chosen {
                own.clone_from(chosen);
            }
        }
    }
}
