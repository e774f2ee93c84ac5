//! Listing a source: which forge it is, and which repositories the owner has there.

use std::collections::HashSet;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::address::{Address, is_plain_name};
use crate::config::{Forge, Source};
use crate::error::{Error, Result};
use crate::git::remote_refs;
use crate::http::{Client, Page};
use crate::remote::{Remote, key_of};
use crate::stop::{Stop, now};

/// A server whose pages never end is given up on.
const MOST_PAGES: usize = 20_000;

const PART: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const PATH: &AsciiSet = &PART.remove(b'/');

/// What a source holds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Listing {
    /// The repositories to mirror.
    pub remotes: Vec<Remote>,
    /// How it went.
    pub status: ListingStatus,
}

/// How the last listing of a source went. The next one wants it back.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ListingStatus {
    /// The forge that has answered for this source.
    pub forge: Option<Forge>,
    /// When it was last listed in full, in seconds since 1970.
    pub listed: Option<u64>,
    /// Why it is incomplete.
    pub error: Option<String>,
    /// The repositories that it lists but that cannot be mirrored, each with the reason.
    pub refused: Vec<String>,
    /// How many the options leave out: forks, archived ones, and by glob.
    pub left_out: usize,
    /// The end of the forge's rate limit, in seconds since 1970.
    pub not_before: u64,
}

impl Listing {
    /// Whether a repository that is not listed is gone.
    pub(crate) fn is_complete(&self) -> bool {
        self.status.error.is_none()
    }
}

/// Lists one source. `last` is the status of its previous listing.
pub(crate) fn list(source: &Source, last: &ListingStatus, stop: &Stop) -> Listing {
    let status = ListingStatus { forge: last.forge, listed: last.listed, ..Default::default() };
    let mut listing = Listing { remotes: Vec::new(), status };
    let outcome = match last.not_before {
        until if until > now() => Err(Error::RateLimited { until }),
        _ => fill(&mut listing, source, stop),
    };
    match outcome {
        Ok(()) => listing.status.listed = Some(now()),
        Err(error) => {
            if let Error::RateLimited { until } = error {
                listing.status.not_before = until;
            }
            listing.status.error = Some(error.to_string());
        }
    }
    listing
}

fn fill(listing: &mut Listing, source: &Source, stop: &Stop) -> Result<()> {
    let address = Address::parse(&source.url)?;
    let known = source.forge.or(listing.status.forge).or_else(|| evident_forge(source, &address));
    let (Some(origin), false) = (&address.origin, known == Some(Forge::Git)) else {
        listing.remotes.push(single(source, &address));
        return Ok(());
    };
    let base = Address::parse(source.base.as_ref().unwrap_or(origin))?;
    let name = address.path.strip_prefix(&base.path).unwrap_or(&address.path).trim_matches('/');
    let client = Client::new(source.token()?, source.timeout(), stop);
    let mut owner = Owner { source, client, base, name };
    let found = match known {
        Some(forge) => Ok((forge, owner.first_page(forge)?)),
        None => owner.detect(),
    };
    let (forge, (url, page)) = match found {
        Ok(found) => found,
        Err(as_owner @ (Error::Refused { .. } | Error::NotAListing { .. })) => {
            let remote = single(source, &address);
            if let Err(as_git) = remote_refs(&remote, source, stop) {
                return Err(Error::Unrecognised(Box::new([as_owner, as_git])));
            }
            listing.status.forge = Some(Forge::Git);
            listing.remotes.push(remote);
            return Ok(());
        }
        Err(other) => return Err(other),
    };
    listing.status.forge = Some(forge);
    owner.read_pages(forge, &url, page, listing)
}

/// What the URL alone tells.
fn evident_forge(source: &Source, address: &Address) -> Option<Forge> {
    if address.path.is_empty() || address.path.ends_with(".git") || source.name.is_some() {
        return Some(Forge::Git);
    }
    match (&*address.host, address.path.contains('/')) {
        ("github.com", false) => Some(Forge::GitHub),
        ("gitlab.com", false) => Some(Forge::GitLab),
        ("codeberg.org" | "gitea.com", false) => Some(Forge::Gitea),
        ("github.com" | "codeberg.org" | "gitea.com", true) => Some(Forge::Git),
        _ => None,
    }
}

fn single(source: &Source, address: &Address) -> Remote {
    Remote {
        key: key_of(source.url.as_bytes()),
        name: source.name.clone().unwrap_or_else(|| address.name()),
        url: source.url.clone(),
        source: source.url.clone(),
        forge: Forge::Git,
    }
}

/// A user, organisation or group.
struct Owner<'s> {
    source: &'s Source,
    client: Client<'s>,
    /// The forge's home page.
    base: Address,
    name: &'s str,
}

/// The part of a forge's record of a repository that matters here.
#[derive(Deserialize)]
struct Listed {
    id: u64,
    #[serde(alias = "path_with_namespace")]
    full_name: String,
    fork: Option<bool>,
    forked_from_project: Option<IgnoredAny>,
    archived: Option<bool>,
    repository_access_level: Option<String>,
}

impl Owner<'_> {
    /// The forge that knows this owner, with its first page. With none, the most telling refusal.
    fn detect(&mut self) -> Result<(Forge, (String, Page))> {
        // Only GitLab has owners within owners.
        let forges = [Forge::GitLab, Forge::Gitea, Forge::GitHub];
        let mut refusal = Error::Refused { url: self.source.url.clone(), status: 404 };
        for &forge in if self.name.contains('/') { &forges[..1] } else { &forges } {
            match self.first_page(forge) {
                Ok(first) => return Ok((forge, first)),
                Err(telling @ Error::Refused { status: 401 | 403 | 500.., .. }) => {
                    refusal = telling
                }
                Err(Error::Refused { .. } | Error::NotAListing { .. }) => {}
                Err(other) => return Err(other),
            }
        }
        Err(refusal)
    }

    /// The URL that lists this owner's repositories, without its query, and what it answers.
    fn first_page(&mut self, forge: Forge) -> Result<(String, Page)> {
        let (api, name) = (self.api(forge), utf8_percent_encode(self.name, PART).to_string());
        let (group, user, query) = match forge {
            Forge::GitLab => (
                format!("{api}/groups/{name}/projects"),
                format!("{api}/users/{name}/projects"),
                "per_page=100&order_by=id&sort=asc&include_subgroups=true&with_shared=false",
            ),
            _ => (
                format!("{api}/orgs/{name}/repos"),
                format!("{api}/users/{name}/repos"),
                if forge == Forge::Gitea { "limit=50" } else { "per_page=100" },
            ),
        };
        let (url, page) = match self.get(forge, &group, query) {
            // GitHub lists a user's private repositories only as "mine".
            Err(Error::Refused { status: 404, .. })
                if forge == Forge::GitHub && self.is_me()? =>
            {
                let mine = format!("{api}/user/repos");
                let page = self.get(forge, &mine, "per_page=100&affiliation=owner")?;
                (mine, page)
            }
            Err(Error::Refused { status: 404, .. }) => {
                (user.clone(), self.get(forge, &user, query)?)
            }
            page => (group, page?),
        };
        parse::<Vec<Listed>>(&url, &page)?;
        Ok((url, page))
    }

    /// Whether the token is this owner's own, on GitHub.
    fn is_me(&mut self) -> Result<bool> {
        #[derive(Deserialize)]
        struct User {
            login: String,
        }
        if !self.client.has_token() {
            return Ok(false);
        }
        let url = format!("{}/user", self.api(Forge::GitHub));
        match self.client.get(&url, "Bearer") {
            // An app's token belongs to no user.
            Err(Error::Refused { status: 403, .. }) => Ok(false),
            page => Ok(parse::<User>(&url, &page?)?.login.eq_ignore_ascii_case(self.name)),
        }
    }

    fn read_pages(
        &mut self,
        forge: Forge,
        url: &str,
        mut page: Page,
        listing: &mut Listing,
    ) -> Result<()> {
        let (filter, mut queries) = (self.source.filter()?, HashSet::new());
        loop {
            for listed in parse::<Vec<Listed>>(url, &page)? {
                let remote = self.remote(forge, &listed);
                let is_fork = listed.fork == Some(true) || listed.forked_from_project.is_some();
                if (is_fork && !self.source.forks)
                    || (listed.archived == Some(true) && !self.source.archived)
                    || listed.repository_access_level.as_deref() == Some("disabled")
                    || !filter.admits(&remote.name)
                {
                    listing.status.left_out += 1;
                } else if is_plain_name(&listed.full_name) {
                    listing.remotes.push(remote);
                } else {
                    let shown: String = listed.full_name.escape_debug().take(100).collect();
                    listing.status.refused.push(format!("\"{shown}\": that is not a plain name"));
                }
            }
            let Some(query) = page.next_query else { return Ok(()) };
            if queries.len() == MOST_PAGES || !queries.insert(query.clone()) {
                let cause = "its pages never end".to_owned();
                return Err(Error::NotAListing { url: url.to_owned(), cause });
            }
            page = self.get(forge, url, &query)?;
        }
    }

    /// The forge's own `clone_url` is passed over, as it might lead anywhere.
    fn remote(&self, forge: Forge, listed: &Listed) -> Remote {
        Remote {
            key: key_of(format!("{} {}", self.base.url, listed.id).as_bytes()),
            name: format!("{}/{}", self.base.name(), listed.full_name),
            url: format!("{}/{}.git", self.base.url, utf8_percent_encode(&listed.full_name, PATH)),
            source: self.source.url.clone(),
            forge,
        }
    }

    fn api(&self, forge: Forge) -> String {
        match (forge, &*self.base.url) {
            (Forge::GitHub, "https://github.com") => "https://api.github.com".to_owned(),
            (Forge::GitHub, base) => format!("{base}/api/v3"),
            (Forge::GitLab, base) => format!("{base}/api/v4"),
            (_, base) => format!("{base}/api/v1"),
        }
    }

    fn get(&mut self, forge: Forge, url: &str, query: &str) -> Result<Page> {
        let scheme = if forge == Forge::Gitea { "token" } else { "Bearer" };
        self.client.get(&format!("{url}?{query}"), scheme)
    }
}

/// The error gives a position and quotes nothing, as a server may echo the token.
fn parse<T: DeserializeOwned>(url: &str, page: &Page) -> Result<T> {
    serde_json::from_slice(&page.body).map_err(|error| Error::NotAListing {
        url: url.to_owned(),
        cause: format!("unexpected text at line {}, column {}", error.line(), error.column()),
    })
}
