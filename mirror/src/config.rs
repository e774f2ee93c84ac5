//! What to mirror, as the user says it in flags or TOML.

use std::path::{Path, PathBuf};
use std::time::Duration;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::{Deserialize, Serialize};

use crate::address::{Address, is_plain_name};
use crate::error::{At, Error, Result};
use crate::secret::Secret;

const USUAL_POLL_SECONDS: u64 = 300;
const USUAL_TIMEOUT_SECONDS: u64 = 60;
const LONGEST_SECONDS: u64 = 365 * 24 * 3600;

/// The sources, and how to keep them current.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The time between polls.
    pub poll_seconds: Option<u64>,
    /// The file with the secret that signs webhooks.
    pub webhook_secret_file: Option<PathBuf>,
    /// Of two that list the same repository, the first counts.
    #[serde(rename = "mirror", skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
}

/// A git repository, or a user, organisation or group on a forge.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Source {
    /// As git or a browser takes it.
    pub url: String,
    /// What is at `url`. Without it, the server is asked.
    pub forge: Option<Forge>,
    /// The forge's own URL, if it is not at the top of its host.
    pub base: Option<String>,
    /// What to call a single repository, rather than by host and path.
    pub name: Option<String>,
    /// If there are any, only repositories that match one of these globs are mirrored.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub include: Vec<String>,
    /// Repositories that match one of these globs are not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<String>,
    /// Whether forks are mirrored.
    pub forks: bool,
    /// Whether archived repositories are.
    pub archived: bool,
    /// Keep only this many commits of each branch, and no tags.
    pub depth: Option<u32>,
    /// The environment variable that holds the token.
    pub token_env: Option<String>,
    /// The file that holds the token.
    pub token_file: Option<PathBuf>,
    /// How long the server may stay silent.
    pub timeout_seconds: Option<u64>,
}

/// What serves a URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Forge {
    /// One repository, with no API.
    Git,
    /// GitHub, or GitHub Enterprise Server.
    GitHub,
    /// GitLab.
    GitLab,
    /// Gitea, or Forgejo, which has the same API.
    #[serde(alias = "forgejo")]
    Gitea,
}

impl Config {
    /// Reads a TOML file. Relative paths in it start from its directory.
    pub fn read(file: &Path) -> Result<Config> {
        let text = std::fs::read_to_string(file).at(file)?;
        let mut config: Config = toml::from_str(&text).map_err(|error| {
            // The error's own display quotes the line, in which someone may have put a token.
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count() + 1;
            Error::Config(format!("{}:{line}: {}", file.display(), error.message()))
        })?;
        let file = std::path::absolute(file).at(file)?;
        config
            .resolve(file.parent().unwrap_or(&file))
            .map_err(|error| Error::Config(format!("{}: {error}", file.display())))?;
        Ok(config)
    }

    /// Checks everything, gives each URL its one spelling, and makes paths start from `dir`.
    pub fn resolve(&mut self, dir: &Path) -> Result<()> {
        check_seconds("the time between polls", self.poll_seconds)?;
        self.webhook_secret_file = self.webhook_secret_file.take().map(|file| dir.join(file));
        self.sources.iter_mut().try_for_each(|source| source.resolve(dir))
    }

    /// Takes on what `newer` says. A source replaces the one with its URL.
    pub fn merge(&mut self, newer: Config) {
        self.poll_seconds = newer.poll_seconds.or(self.poll_seconds);
        self.webhook_secret_file = newer.webhook_secret_file.or(self.webhook_secret_file.take());
        for source in newer.sources {
            match self.sources.iter_mut().find(|old| old.url == source.url) {
                Some(old) => *old = source,
                None => self.sources.push(source),
            }
        }
    }

    /// The source with this URL, in any spelling.
    pub fn source(&self, url: &str) -> Option<&Source> {
        let url = Address::parse(&absolute_if_directory(url, Path::new("."))).ok()?.url;
        self.sources.iter().find(|source| source.url == url)
    }

    /// Forgets the source with this URL.
    pub fn remove(&mut self, url: &str) -> Result<()> {
        let url = Address::parse(&absolute_if_directory(url, Path::new(".")))?.url;
        let place = self.sources.iter().position(|source| source.url == url);
        self.sources.remove(place.ok_or(Error::NotMirrored(url))?);
        Ok(())
    }

    /// The time between polls.
    pub fn poll_interval(&self) -> Duration {
        Duration::from_secs(self.poll_seconds.unwrap_or(USUAL_POLL_SECONDS))
    }

    /// The secret in `webhook_secret_file`, or else in `$CSWEB_WEBHOOK_SECRET`.
    pub fn webhook_secret(&self) -> Result<Option<Secret>> {
        match &self.webhook_secret_file {
            Some(file) => Secret::read(None, Some(file)),
            None => Secret::if_set("CSWEB_WEBHOOK_SECRET"),
        }
    }
}

impl Source {
    /// The source at `url`, with the usual options.
    pub fn new(url: &str) -> Source {
        Source { url: url.to_owned(), ..Source::default() }
    }

    fn resolve(&mut self, dir: &Path) -> Result<()> {
        let address = Address::parse(&absolute_if_directory(&self.url, dir))?;
        self.url = address.url.clone();
        self.token_file = self.token_file.take().map(|file| dir.join(file));
        let bad = |why: &str| Err(Error::Config(format!("{}: {why}", address.url)));
        if let Some(base) = &mut self.base {
            *base = Address::parse(base)?.url;
            if address.origin.is_none() || !self.url.starts_with(&format!("{base}/")) {
                return bad("`base` must be the start of the URL");
            }
        }
        let is_owner = self.forge.is_some_and(|forge| forge != Forge::Git);
        if is_owner && (address.origin.is_none() || address.path.is_empty()) {
            return bad("an owner on a forge is given as https://HOST/OWNER");
        }
        if !is_plain_name(self.name.as_ref().unwrap_or(&address.name())) {
            return bad("a name must be words joined by `/`");
        }
        if self.depth == Some(0) || self.depth > Some(i32::MAX as u32) {
            return bad("the depth must be from 1 to 2147483647");
        }
        if address.origin.is_none() && (self.token_env.is_some() || self.token_file.is_some()) {
            return bad("a token is of use only with an https:// or http:// URL");
        }
        // Tokens have small letters or dashes, so one given here by mistake is not stored.
        let is_in_variable = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        if self.token_env.iter().any(|name| name.is_empty() || !name.chars().all(is_in_variable)) {
            return bad("give the name of the token's variable, in capitals, and not the token");
        }
        check_seconds("the timeout", self.timeout_seconds)?;
        self.filter().map(drop)
    }

    pub(crate) fn timeout(&self) -> Duration {
        Duration::from_secs(self.timeout_seconds.unwrap_or(USUAL_TIMEOUT_SECONDS))
    }

    /// The token that was named, or else the customary one of a public forge.
    pub(crate) fn token(&self) -> Result<Option<Secret>> {
        if self.token_env.is_some() || self.token_file.is_some() {
            return Secret::read(self.token_env.as_deref(), self.token_file.as_deref());
        }
        match Address::parse(&self.url)?.origin.as_deref() {
            Some("https://github.com") => Secret::if_set("GITHUB_TOKEN"),
            Some("https://gitlab.com") => Secret::if_set("GITLAB_TOKEN"),
            _ => Ok(None),
        }
    }

    pub(crate) fn filter(&self) -> Result<Filter> {
        Ok(Filter { include: glob_set(&self.include)?, exclude: glob_set(&self.exclude)? })
    }
}

pub(crate) struct Filter {
    include: GlobSet,
    exclude: GlobSet,
}

impl Filter {
    /// A glob may match any ending of the name: `api`, `acme/api` or `github.com/acme/api`.
    pub fn admits(&self, name: &str) -> bool {
        (self.include.is_empty() || self.include.is_match(name)) && !self.exclude.is_match(name)
    }
}

fn glob_set(globs: &[String]) -> Result<GlobSet> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        let ending = format!("**/{glob}");
        let built =
            GlobBuilder::new(&ending).literal_separator(true).case_insensitive(true).build();
        set.add(
            built.map_err(|error| Error::Config(format!("the glob {glob}: {}", error.kind())))?,
        );
    }
    set.build().map_err(|error| Error::Config(error.to_string()))
}

fn check_seconds(what: &str, seconds: Option<u64>) -> Result<()> {
    match seconds {
        None | Some(1..=LONGEST_SECONDS) => Ok(()),
        Some(_) => Err(Error::Config(format!("{what} must be from 1 second to a year"))),
    }
}

fn absolute_if_directory(url: &str, from: &Path) -> String {
    let path = from.join(url);
    match path.canonicalize() {
        Ok(real) if !url.is_empty() && real.is_dir() => real.to_string_lossy().into_owned(),
        _ => url.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Config> {
        let dir = tempfile::tempdir().unwrap();
        std::fs::write(dir.path().join("m.toml"), text).unwrap();
        Config::read(&dir.path().join("m.toml"))
    }

    #[test]
    fn what_is_written_reads_back() {
        let config = read(
            "\u{feff}poll_seconds = 60\r\n[[mirror]]\r\nurl = 'https://Git.Example/acme/'\r\n\
             forge = 'forgejo'\r\nexclude = ['old-*']\r\ntoken_file = 'token'\r\n",
        )
        .unwrap();
        let source = config.source("https://git.example/acme").unwrap();
        assert_eq!(source.forge, Some(Forge::Gitea));
        assert!(source.token_file.as_ref().unwrap().is_absolute());
        assert_eq!(read(&toml::to_string(&config).unwrap()).unwrap(), config);
    }

    #[test]
    fn a_mistake_is_named_and_a_token_is_not() {
        for (line, complaint) in [
            ("token = 'hunter2'", "m.toml:3: unknown field `token`"),
            ("token_env = 'hunter2'", "not the token"),
            ("depth = 0", "depth must be"),
            ("timeout_seconds = 0", "timeout must be"),
            ("include = ['[']", "the glob ["),
            ("base = 'https://other'", "start of the URL"),
            ("name = '../x'", "words joined by"),
        ] {
            let error = read(&format!("[[mirror]]\nurl = 'https://host/acme'\n{line}"));
            let message = error.unwrap_err().to_string();
            assert!(message.contains(complaint) && !message.contains("hunter2"), "{message}");
        }
    }

    #[test]
    fn a_glob_matches_an_ending_of_the_name() {
        let mut source = Source::new("https://host/acme");
        source.include = vec!["API-*".to_owned(), "acme/tools/**".to_owned()];
        source.exclude = vec!["*-old".to_owned()];
        let names = ["api-a", "sub/api-b", "api-old", "web", "tools/x/y", "my-api-c"];
        let filter = source.filter().unwrap();
        let admitted = names.map(|name| filter.admits(&format!("host/acme/{name}")));
        assert_eq!(admitted, [true, true, false, false, true, false]);
    }
}
