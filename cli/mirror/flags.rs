//! The flags that say what to mirror.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use csearch_mirror::{Config, Error, Forge, Source};

/// The flags of every program that keeps mirrors.
#[derive(Args)]
#[command(next_help_heading = "Mirrors, which are remembered")]
pub struct MirrorFlags {
    /// Mirror a git URL, or a user, organisation or group on GitHub, GitLab, Gitea or Forgejo
    #[arg(long, value_name = "URL")]
    mirror: Vec<String>,
    /// Mirror what this TOML file says
    #[arg(long, value_name = "FILE")]
    mirror_config: Option<PathBuf>,
    /// What serves the URL [default: ask the server]
    #[arg(long, value_name = "KIND", requires = "mirror")]
    forge: Option<ForgeName>,
    /// Mirror only the repositories whose name ends in GLOB
    #[arg(long, value_name = "GLOB", requires = "mirror")]
    include_repo: Vec<String>,
    /// Leave out the repositories whose name ends in GLOB
    #[arg(long, value_name = "GLOB", requires = "mirror")]
    exclude_repo: Vec<String>,
    /// Mirror forks too
    #[arg(long, value_name = "BOOL", requires = "mirror")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    forks: Option<bool>,
    /// Mirror archived repositories too
    #[arg(long, value_name = "BOOL", requires = "mirror")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    archived: Option<bool>,
    /// Keep only the last N commits of each branch, and no tags; 0 keeps everything
    #[arg(long, value_name = "N", requires = "mirror")]
    depth: Option<u32>,
    /// Take the forge's token from this variable [default: GITHUB_TOKEN for github.com, GITLAB_TOKEN for gitlab.com]
    #[arg(long, value_name = "NAME", requires = "mirror")]
    mirror_token_env: Option<String>,
    /// Take the forge's token from this file
    #[arg(long, value_name = "FILE", requires = "mirror", conflicts_with = "mirror_token_env")]
    mirror_token_file: Option<PathBuf>,
    /// Look for changes this often, while serving or watching [default: 300]
    #[arg(long, value_name = "SECONDS")]
    poll: Option<u64>,
    /// Take webhooks that are signed with the secret in FILE [default: $CSWEB_WEBHOOK_SECRET]
    #[arg(long, value_name = "FILE")]
    webhook_secret_file: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ForgeName {
    Github,
    Gitlab,
    Gitea,
    Forgejo,
    /// One repository
    Git,
}

impl MirrorFlags {
    /// Whether they name something to mirror.
    pub fn adds_sources(&self) -> bool {
        !self.mirror.is_empty() || self.mirror_config.is_some()
    }

    /// Whether they say anything at all.
    pub fn are_given(&self) -> bool {
        self.adds_sources() || self.poll.is_some() || self.webhook_secret_file.is_some()
    }

    /// Changes what the flags mention, and leaves the rest as it was.
    pub fn apply(&self, config: &mut Config) -> Result<(), Error> {
        if let Some(file) = &self.mirror_config {
            config.merge(Config::read(file)?);
        }
        let mut given = Config::default();
        given.poll_seconds = self.poll;
        given.webhook_secret_file.clone_from(&self.webhook_secret_file);
        for url in &self.mirror {
            let source = config.source(url).cloned().unwrap_or_else(|| Source::new(url));
            given.sources.push(self.adjust(source));
        }
        given.resolve(&std::env::current_dir().unwrap_or_default())?;
        config.merge(given);
        Ok(())
    }

    fn adjust(&self, mut source: Source) -> Source {
        if let Some(name) = self.forge {
            source.forge = Some(match name {
                ForgeName::Github => Forge::GitHub,
                ForgeName::Gitlab => Forge::GitLab,
                ForgeName::Gitea | ForgeName::Forgejo => Forge::Gitea,
                ForgeName::Git => Forge::Git,
            });
        }
        for (given, kept) in
            [(&self.include_repo, &mut source.include), (&self.exclude_repo, &mut source.exclude)]
        {
            if !given.is_empty() {
                *kept = given.iter().filter(|glob| !glob.is_empty()).cloned().collect();
            }
        }
        source.forks = self.forks.unwrap_or(source.forks);
        source.archived = self.archived.unwrap_or(source.archived);
        source.depth = self.depth.or(source.depth).filter(|&depth| depth > 0);
        if self.mirror_token_env.is_some() || self.mirror_token_file.is_some() {
            source.token_env.clone_from(&self.mirror_token_env);
            source.token_file.clone_from(&self.mirror_token_file);
        }
        source
    }
}
