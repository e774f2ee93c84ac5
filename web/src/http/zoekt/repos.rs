//! The repositories that a query is about, and what Zoekt says of one.

use std::time::{Duration, SystemTime};

use csearch_service::{Access, Asker, Field, Query, Question, RepoDetails, Term};
use serde_json::{Value, json};

use crate::work::Result;

/// Those that have a match. If the query is about nothing but their names, they need no files.
pub(super) fn matching(asker: &Asker<'_>, mut query: Query) -> Result<Vec<RepoDetails>> {
    let names: Vec<_> = if is_about_names(&query) && query.filters.is_empty() {
        // Only a search says whether the regexes are valid.
        query.limit = None;
        asker.search(&query)?;
        let question = Question::Search(query);
        let mut is_in_scope = question.scope();
        let names = asker.status()?.repos.into_iter().map(|repo| repo.name);
        names.filter(|name| is_in_scope(name)).collect()
    } else {
        query.terms = query.terms.map(|term| Term::Files(Box::new(term)));
        (query.limit, query.totals) = (None, true);
        let totals = asker.search(&query)?.totals.unwrap_or_default();
        totals.repos.into_iter().map(|facet| facet.name).collect()
    };
    let mut repos = named(asker, names)?;
    repos.sort_by(|a, b| a.repo.name.cmp(&b.repo.name));
    Ok(repos)
}

pub(super) fn named(asker: &Asker<'_>, names: Vec<String>) -> Result<Vec<RepoDetails>> {
    if names.is_empty() {
        return Ok(Vec::new());
    }
    Ok(asker.clone().limited_to(Access::named(names)).repos()?)
}

pub(super) fn is_about_names(query: &Query) -> bool {
    query.terms.iter().flat_map(Term::atoms).all(|atom| atom.field == Field::Repo)
}

/// It follows from the name, so it is the same on every machine. Zero would mean none.
pub(super) fn id(name: &str) -> u32 {
    const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    CRC.checksum(name.as_bytes()).max(1)
}

pub(super) fn default_branch(repo: &RepoDetails) -> &str {
    repo.branch.as_deref().unwrap_or("HEAD")
}

pub(super) fn branches(repo: &RepoDetails) -> Vec<Value> {
    let first = (default_branch(repo), repo.commit.as_deref().unwrap_or(""));
    let others = repo.branches.iter().map(|branch| (&*branch.name, &*branch.commit));
    let all = std::iter::once(first).chain(others);
    all.map(|(name, commit)| json!({ "Name": name, "Version": commit })).collect()
}

pub(super) fn url(repo: &RepoDetails) -> &str {
    repo.site.as_ref().map_or("", |site| &site.url)
}

/// Go templates for the URL of a file, and for the fragment that names a line.
pub(super) fn templates(repo: &RepoDetails) -> [String; 2] {
    let Some(site) = &repo.site else { return Default::default() };
    [site.files.clone() + "/{{.Version}}/{{.Path}}", site.line.clone() + "{{.LineNumber}}"]
}

pub(super) fn index_time(repo: &RepoDetails) -> jiff::Timestamp {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or(Duration::ZERO).as_secs();
    jiff::Timestamp::from_second(now.saturating_sub(repo.age_seconds) as i64).unwrap_or_default()
}

pub(super) fn stats(repos: &[RepoDetails]) -> Value {
    json!({
        "Repos": repos.len(),
        "Shards": repos.len(),
        "Documents": repos.iter().map(|repo| repo.files).sum::<u64>(),
        "IndexBytes": 0,
        "ContentBytes": repos.iter().map(|repo| repo.bytes).sum::<u64>(),
        "NewLinesCount": 0,
        "DefaultBranchNewLinesCount": 0,
        "OtherBranchesNewLinesCount": 0,
    })
}

/// An entry of `/api/list`.
pub(super) fn entry(repo: &RepoDetails) -> Value {
    let [file_template, line_template] = templates(repo);
    json!({
        "Repository": {
            "TenantID": 0,
            "ID": id(&repo.repo.name),
            "Name": repo.repo.name,
            "URL": url(repo),
            "Metadata": null,
            "Source": repo.repo.path,
            "Branches": branches(repo),
            "SubRepoMap": null,
            "CommitURLTemplate": "",
            "FileURLTemplate": file_template,
            "LineFragmentTemplate": line_template,
            "RawConfig": null,
            "Rank": 0,
            "IndexOptions": "",
            "HasSymbols": repo.has_definitions,
            "Tombstone": false,
            "LatestCommitDate": "0001-01-01T00:00:00Z",
        },
        "IndexMetadata": {
            "IndexFormatVersion": 0,
            "IndexFeatureVersion": 0,
            "IndexMinReaderVersion": 0,
            "IndexTime": index_time(repo).to_string(),
            "PlainASCII": false,
            "LanguageMap": {},
            "ZoektVersion": concat!("csearch ", env!("CARGO_PKG_VERSION")),
            "ID": "",
        },
        "Stats": stats(std::slice::from_ref(repo)),
    })
}
