//! The programs of `--pre` and `--search-zip`, which turn a file into the text that is searched.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use csearch_searcher::Converter;
use grep_cli::{CommandReader, CommandReaderBuilder, DecompressionReaderBuilder};
use ignore::overrides::Override;

use super::filters;
use super::settings::Settings;

pub(crate) struct Converters {
    pre: Option<PathBuf>,
    pre_globs: Override,
    zip: Option<DecompressionReaderBuilder>,
}

impl Converters {
    /// Globs are relative to `here`.
    pub fn new(settings: &Settings, here: &Path) -> Result<Converters> {
        let pre = settings.pre.as_ref().map(grep_cli::resolve_binary).transpose()?;
        let zip = settings.search_zip.then(|| {
            let mut builder = DecompressionReaderBuilder::new();
            builder.async_stderr(true);
            builder
        });
        Ok(Converters {
            pre,
            pre_globs: filters::globs(here, &settings.pre_globs, false, &[])?,
            zip,
        })
    }
}

impl Converter for Converters {
    fn applies_to(&self, path: &Path) -> bool {
        match &self.zip {
            Some(zip) => zip.get_matcher().has_command(path),
            None => self.pre.is_some() && !self.pre_globs.matched(path, false).is_ignore(),
        }
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        if let Some(zip) = &self.zip {
            return Ok(Box::new(zip.build(path)?));
        }
        let mut command = Command::new(self.pre.as_deref().unwrap_or(Path::new("")));
        command.arg(path).stdin(File::open(path)?);
        match CommandReaderBuilder::new().async_stderr(true).build(&mut command) {
            Ok(output) => Ok(Box::new(Preprocessed { output, command })),
            Err(error) => Err(io::Error::other(format!(
                "preprocessor command could not start: '{command:?}': {error}"
            ))),
        }
    }
}

struct Preprocessed {
    output: CommandReader,
    command: Command,
}

impl Read for Preprocessed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.output.read(buffer).map_err(|error| {
            io::Error::other(format!("preprocessor command failed: '{:?}': {error}", self.command))
        })
    }
}
