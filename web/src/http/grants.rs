//! Who may see which repositories, as an access file says.

use std::collections::HashMap;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use axum::http::{HeaderMap, HeaderName};
use csearch_service::Access;
use ipnet::IpNet;
use serde::Deserialize;

/// Tokens, and the users of a trusted proxy, each with the repositories that it may see.
#[derive(Clone, Default)]
pub struct Grants {
    pub(super) tokens: Vec<(String, Access)>,
    pub(super) proxy: Option<Proxy>,
}

/// A server in front of this one, which has checked who the user is.
#[derive(Clone)]
pub(super) struct Proxy {
    addresses: Vec<IpNet>,
    header: String,
    users: HashMap<String, Access>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    token: Vec<TokenEntry>,
    proxy: Option<ProxyEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TokenEntry {
    secret: Option<toml::Value>,
    env: Option<String>,
    file: Option<PathBuf>,
    repos: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProxyEntry {
    addresses: Vec<String>,
    header: String,
    users: HashMap<String, Vec<String>>,
}

impl Grants {
    /// Reads an access file. No error quotes a secret.
    pub fn read(path: &Path) -> io::Result<Grants> {
        let text = std::fs::read_to_string(path).map_err(|cause| cause.to_string());
        text.and_then(|text| Grants::parse(&text, path.parent().unwrap_or(path)))
            .map_err(|fault| io::Error::other(format!("{}: {fault}", path.display())))
    }

    /// Whether it names nobody.
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty() && self.proxy.is_none()
    }

    /// `dir` is where relative paths start.
    fn parse(text: &str, dir: &Path) -> Result<Grants, String> {
        let file: File = toml::from_str(text).map_err(|error| {
            let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
            format!("line {}: {}", before.split(|&byte| byte == b'\n').count(), error.message())
        })?;
        let mut grants =
            Grants { tokens: Vec::new(), proxy: file.proxy.map(Proxy::new).transpose()? };
        for (number, entry) in (1..).zip(file.token) {
            let secret = entry.secret(dir).map_err(|fault| format!("token {number}: {fault}"))?;
            if grants.tokens.iter().any(|(other, _)| *other == secret) {
                return Err(format!("token {number}: an earlier token has the same secret"));
            }
            grants.tokens.push((secret, access_to(entry.repos)));
        }
        if grants.is_empty() {
            return Err("it has no [[token]] and no [proxy]".to_owned());
        }
        Ok(grants)
    }
}

impl fmt::Debug for Grants {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grants").field("tokens", &self.tokens.len()).finish_non_exhaustive()
    }
}

impl TokenEntry {
    fn secret(&self, dir: &Path) -> Result<String, String> {
        let secret = match (&self.secret, &self.env, &self.file) {
            (Some(secret), None, None) => {
                secret.as_str().ok_or("put its secret in quotes")?.to_owned()
            }
            (None, Some(name), None) => {
                std::env::var(name).or(Err(format!("${name} is not set")))?
            }
            (None, None, Some(file)) => std::fs::read_to_string(dir.join(file))
                .map_err(|cause| format!("{}: {cause}", file.display()))?,
            _ => return Err("give it one of secret, env and file".to_owned()),
        };
        match secret.trim() {
            "" => Err("its secret is empty".to_owned()),
            secret => Ok(secret.to_owned()),
        }
    }
}

/// Whose a request is.
pub(super) enum Vouched {
    /// Nobody who is trusted has said.
    Nobody,
    Unlisted,
    User(Access),
}

impl Proxy {
    fn new(ProxyEntry { addresses, header, users }: ProxyEntry) -> Result<Proxy, String> {
        let parse = |text: &String| {
            let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
            network.or(Err(format!("proxy: {text:?} is no IP address or network")))
        };
        HeaderName::try_from(&header)
            .or(Err(format!("proxy: {header:?} is no name for a header")))?;
        Ok(Proxy {
            addresses: addresses.iter().map(parse).collect::<Result<_, _>>()?,
            header,
            users: users.into_iter().map(|(user, repos)| (user, access_to(repos))).collect(),
        })
    }

    pub fn vouches(&self, peer: IpAddr, headers: &HeaderMap) -> Vouched {
        if !self.addresses.iter().any(|network| network.contains(&peer.to_canonical())) {
            return Vouched::Nobody;
        }
        let values: Vec<_> = headers.get_all(&self.header).iter().collect();
        let user = match values[..] {
            [] => return Vouched::Nobody,
            [only] if only.is_empty() => return Vouched::Nobody,
            [only] => String::from_utf8_lossy(only.as_bytes()),
            // The proxy has added its own to one that the client sent.
            _ => return Vouched::Unlisted,
        };
        match self.users.get(&*user).or(self.users.get("*")) {
            Some(access) => Vouched::User(access.clone()),
            None => Vouched::Unlisted,
        }
    }
}

fn access_to(globs: Vec<String>) -> Access {
    if globs.iter().any(|glob| glob == "*") { Access::default() } else { Access::matching(globs) }
}

#[test]
fn a_faulty_file_is_refused_without_its_secrets() {
    let cases = [
        ("", "no [[token]]"),
        ("[[token]]\nsecret = \"hush", "line 2: "),
        ("[[token]]\nsecret = \"hush\"", "missing field `repos`"),
        ("[[token]]\nsecret = 1234\nrepos = []", "token 1: put its secret in quotes"),
        ("[[token]]\nsecret = \" \"\nrepos = []", "token 1: its secret is empty"),
        ("[[token]]\nsecret = \"hush\"\nrepo = []", "line 3: unknown field `repo`"),
        ("[[token]]\nenv = \"CSWEB_UNSET\"\nrepos = []", "$CSWEB_UNSET is not set"),
        (&"[[token]]\nsecret = \"hush\"\nrepos = []\n".repeat(2), "token 2: an earlier"),
        ("[proxy]\naddresses = [\"front\"]\nheader = \"U\"\nusers = {}", "no IP address"),
    ];
    for (text, expected) in cases {
        let fault = Grants::parse(text, Path::new("")).unwrap_err();
        assert!(fault.contains(expected) && !fault.contains("hush"), "{fault}");
    }
}
