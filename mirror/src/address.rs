//! The forms of a git URL: `https://host/path`, `ssh://user@host/path`, `user@host:path`, a directory.

use std::path::{Component, Path};

use percent_encoding::percent_decode_str;

use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Address {
    /// The URL in one spelling, as git is given it.
    pub url: String,
    /// Scheme, host and port, if it is HTTP or HTTPS. A token goes nowhere else.
    pub origin: Option<String>,
    /// Empty for a directory.
    pub host: String,
    /// Decoded, and without the slashes at its ends.
    pub path: String,
}

impl Address {
    /// The errors do not quote the URL, which may hold a password.
    pub fn parse(url: &str) -> Result<Address> {
        let bad = |why: &str| Err(Error::Config(format!("a mirror's URL {why}")));
        let url = url.trim().trim_end_matches('/');
        if url.is_empty() || url.starts_with('-') || url.contains(char::is_control) {
            return bad("must look like https://github.com/OWNER or git@HOST:PATH");
        }
        if Path::new(url).is_absolute() {
            let (url, path) = (url.to_owned(), url.replace('\\', "/"));
            return Ok(Address { url, origin: None, host: String::new(), path });
        }
        let (scheme, authority, path) = match (url.split_once("://"), url.split_once(':')) {
            (Some((scheme, rest)), _) => {
                let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
                (scheme.to_ascii_lowercase(), authority, path)
            }
            (None, Some((host, path))) if !host.contains('/') && !path.starts_with(':') => {
                ("ssh".to_owned(), host, path)
            }
            _ => {
                return bad(
                    "must start with https://, ssh://, git@ or the like, or be a directory",
                );
            }
        };
        if !["http", "https", "ssh", "git", "file"].contains(&&*scheme) {
            return bad("must use https, http, ssh, git or file");
        }
        let (user, host_and_port) = authority.rsplit_once('@').unwrap_or(("", authority));
        let is_web = scheme.starts_with("http");
        if user.contains(':') || (is_web && !user.is_empty()) {
            return bad(
                "must hold no user or password; give a token by --token-env or --token-file",
            );
        }
        let host_and_port = host_and_port.to_ascii_lowercase();
        let host = match host_and_port.rsplit_once(':') {
            Some((host, port)) if port.parse::<u16>().is_ok() => host,
            _ => &host_and_port,
        };
        let is_in_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let is_host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(inner) => inner.parse::<std::net::Ipv6Addr>().is_ok(),
            None => !host.is_empty() && !host.starts_with('-') && host.chars().all(is_in_name),
        };
        if !is_host && scheme != "file" {
            return bad("must have a host, and a port only if it is a number");
        }
        if is_web && path.contains(['?', '#', ' ']) {
            return bad("must have no `?`, `#` or space");
        }
        let usual_port = if scheme == "https" { ":443" } else { ":80" };
        let origin =
            is_web.then(|| format!("{scheme}://{}", host_and_port.trim_end_matches(usual_port)));
        let url = match &origin {
            Some(origin) if path.is_empty() => origin.clone(),
            Some(origin) => format!("{origin}/{path}"),
            None => url.to_owned(),
        };
        let path = percent_decode_str(path).decode_utf8_lossy().trim_matches('/').to_owned();
        Ok(Address { url, origin, host: host.to_owned(), path })
    }

    /// The path without `.git`.
    pub fn stem(&self) -> &str {
        self.path.strip_suffix(".git").unwrap_or(&self.path).trim_matches('/')
    }

    /// What the repository here is called: host and path, or a directory's last name.
    pub fn name(&self) -> String {
        match (&*self.host, self.stem()) {
            ("", stem) => stem.rsplit('/').next().unwrap_or(stem).to_owned(),
            (host, "") => host.to_owned(),
            (host, stem) => format!("{host}/{stem}"),
        }
    }
}

/// Whether `name` is parts joined by `/`, none of which could mislead in a URL, a path or a terminal.
pub(crate) fn is_plain_name(name: &str) -> bool {
    let is_plain = |part: &str| {
        matches!(Path::new(part).components().next(), Some(Component::Normal(_)))
            && part.len() <= 255
            && !part.eq_ignore_ascii_case(".git")
    };
    name.len() <= 1024
        && !name.contains(|c: char| c.is_control() || c == '\\' || c == '"')
        && name.split('/').all(is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_has_a_name_and_only_the_web_has_an_origin() {
        for (url, name, origin) in [
            (
                "HTTPS://GitHub.com:443/Acme/api.git/",
                "github.com/Acme/api",
                Some("https://github.com"),
            ),
            ("http://[::1]:3000/a%20b", "[::1]/a b", Some("http://[::1]:3000")),
            ("http://host:8080/a", "host/a", Some("http://host:8080")),
            ("git@host.example:team/api.git", "host.example/team/api", None),
            ("ssh://git@host.example:22/team/api", "host.example/team/api", None),
            ("file:///srv/git/api.git", "api", None),
            ("file:///home/me/api/.git", "api", None),
        ] {
            let address = Address::parse(url).unwrap();
            assert_eq!((&*address.name(), address.origin.as_deref()), (name, origin), "{url}");
        }
    }

    #[test]
    fn options_helpers_and_passwords_are_refused_without_being_quoted() {
        for url in [
            "",
            "--upload-pack=hunter2",
            "ext::hunter2",
            "ssh://-ohunter2/x",
            "https://me:hunter2@host/x",
            "https://hunter2@host/x",
            "https://me:hunter2/3@host/x",
            "https://host/x?private_token=hunter2",
            "ftp://host/hunter2",
            "https:///hunter2",
            "hunter2/x",
        ] {
            let message = Address::parse(url).unwrap_err().to_string();
            assert!(!message.contains("hunter2"), "{message}");
        }
    }

    #[test]
    fn names_that_climb_or_hold_controls_are_not_plain() {
        assert!(["a/b", "a/.github", "a/-b", "a/b c"].into_iter().all(is_plain_name));
        assert!(
            !["", "/a", "a/../b", "a//b", "a/.Git", "a\\b", "a/\x1b[2J"]
                .into_iter()
                .any(is_plain_name)
        );
    }
}
