//! Asking a forge's API, within its rate limits.
//!
//! No redirect is followed, so the token reaches only the URL that was asked for.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use ureq::Agent;
use ureq::http::HeaderMap;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::error::{Error, Result};
use crate::secret::Secret;
use crate::stop::{Stop, now};

/// A longer wait for a rate limit ends the listing, and is left to a later poll.
const PATIENCE_SECONDS: u64 = 60;
/// The wait for a limit that names no time, as GitHub advises. It doubles with each try.
const FIRST_BACKOFF_SECONDS: u64 = 60;
/// A forge with a wrong clock must not stop the polls for good.
const LONGEST_WAIT_SECONDS: u64 = 2 * 3600;
const TRIES: u32 = 4;
const LARGEST_BODY: u64 = 64 << 20;

pub(crate) struct Client<'s> {
    agent: Agent,
    token: Option<Secret>,
    stop: &'s Stop,
    /// The wait that the last answer asked for, by saying that no requests remain.
    owed_seconds: Option<u64>,
}

pub(crate) struct Page {
    pub body: Vec<u8>,
    /// The query of the link to the next page. The rest of that link is not trusted.
    pub next_query: Option<String>,
}

impl<'s> Client<'s> {
    pub fn new(token: Option<Secret>, timeout: Duration, stop: &'s Stop) -> Client<'s> {
        let config = Agent::config_builder()
            .tls_config(tls().clone())
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_global(Some(timeout))
            .user_agent(concat!("csearch/", env!("CARGO_PKG_VERSION")))
            .accept("application/json")
            .build();
        Client { agent: config.into(), token, stop, owed_seconds: None }
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// `scheme` is the word before the token in the `Authorization` header.
    pub fn get(&mut self, url: &str, scheme: &str) -> Result<Page> {
        // A query may come from the server, so messages leave it out.
        let shown = url.split('?').next().unwrap_or(url).to_owned();
        let unreachable = |error: ureq::Error| Error::Unreachable {
            url: shown.clone(),
            cause: error.to_string(),
        };
        for attempt in 0..TRIES {
            self.wait()?;
            let mut request = self.agent.get(url);
            if let Some(token) = &self.token {
                request = request.header("authorization", format!("{scheme} {}", token.reveal()));
            }
            let (head, body) = request.call().map_err(unreachable)?.into_parts();
            let body =
                body.into_with_config().limit(LARGEST_BODY).read_to_vec().map_err(unreachable)?;
            let (status, asked) = (head.status.as_u16(), wait_asked(&head.headers, now()));
            if status == 200 {
                self.owed_seconds = asked;
                return Ok(Page { body, next_query: next_query(&head.headers) });
            }
            // GitHub gives 403 both for a lack of rights and for a rate limit.
            let speaks_of_limit = String::from_utf8_lossy(&body).contains("rate limit");
            if status != 429 && !(status == 403 && (asked.is_some() || speaks_of_limit)) {
                return Err(Error::Refused { url: shown, status });
            }
            self.owed_seconds = Some(asked.unwrap_or(FIRST_BACKOFF_SECONDS << attempt));
        }
        Err(Error::RateLimited { until: now() + self.owed_seconds.unwrap_or(0) })
    }

    fn wait(&mut self) -> Result<()> {
        match self.owed_seconds.take().unwrap_or(0) {
            seconds @ ..=PATIENCE_SECONDS => self.stop.sleep(Duration::from_secs(seconds)),
            seconds => Err(Error::RateLimited { until: now() + seconds }),
        }
    }
}

/// Trusts what the system does, so a company's own authority works as it does for git.
fn tls() -> &'static TlsConfig {
    static TLS: OnceLock<TlsConfig> = OnceLock::new();
    TLS.get_or_init(|| {
        let found = rustls_native_certs::load_native_certs().certs;
        let roots: Vec<_> = found.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
        #[allow(deprecated, reason = "the other provider is a far larger build")]
        let provider = rustls::crypto::ring::default_provider();
        TlsConfig::builder()
            .root_certs(RootCerts::new_with_certs(&roots))
            .unversioned_rustls_crypto_provider(Arc::new(provider))
            .build()
    })
}

/// The seconds to wait before the next request, if the headers ask for any.
fn wait_asked(headers: &HeaderMap, now: u64) -> Option<u64> {
    let text = |name: &str| headers.get(name)?.to_str().ok().map(str::trim);
    let number = |name: &str| text(name)?.parse::<u64>().ok();
    let retry_date = || {
        let date = httpdate::parse_http_date(text("retry-after")?).ok()?;
        Some(date.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs().saturating_sub(now))
    };
    let reset = |prefix: &str| match number(&format!("{prefix}-remaining")) {
        Some(0) => Some(number(&format!("{prefix}-reset"))?.saturating_sub(now)),
        _ => None,
    };
    let seconds = number("retry-after")
        .or_else(retry_date)
        .or_else(|| reset("x-ratelimit"))
        .or_else(|| reset("ratelimit"))?;
    Some(seconds.clamp(1, LONGEST_WAIT_SECONDS))
}

/// From a header such as `Link: <https://host/x?page=2>; rel="next", <...>; rel="last"` (RFC 8288).
fn next_query(headers: &HeaderMap) -> Option<String> {
    for value in headers.get_all("link") {
        for link in String::from_utf8_lossy(value.as_bytes()).split('<') {
            let Some((target, parameters)) = link.split_once('>') else { continue };
            let is_next = |word: &str| word.eq_ignore_ascii_case("next");
            if parameters.split(['=', '"', ' ', ';', ',']).any(is_next) {
                return Some(target.split_once('?').map_or("", |(_, query)| query).to_owned());
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
    }

    #[test]
    fn each_way_to_ask_for_a_wait_is_understood() {
        let asked = |pairs: &[_]| wait_asked(&headers(pairs), 1000);
        assert_eq!(asked(&[("retry-after", "7")]), Some(7));
        assert_eq!(asked(&[("retry-after", "Thu, 01 Jan 1970 00:17:00 GMT")]), Some(20));
        assert_eq!(
            asked(&[("x-ratelimit-remaining", "0"), ("x-ratelimit-reset", "1030")]),
            Some(30)
        );
        assert_eq!(asked(&[("ratelimit-remaining", "0"), ("ratelimit-reset", "900")]), Some(1));
        assert_eq!(asked(&[("x-ratelimit-remaining", "1"), ("x-ratelimit-reset", "1030")]), None);
        assert_eq!(asked(&[("retry-after", "18446744073709551615")]), Some(LONGEST_WAIT_SECONDS));
    }

    #[test]
    fn only_the_query_of_the_next_link_is_taken() {
        let next = |link| next_query(&headers(&[("link", link)]));
        let both = r#"<http://a/?page=1>; rel="prev",<http://b/x?page=3&f=a,b>; rel="next""#;
        assert_eq!(next(both).as_deref(), Some("page=3&f=a,b"));
        assert_eq!(next("</x?page=2>; rel=next").as_deref(), Some("page=2"));
        assert_eq!(next(r#"<http://a/next?page=1>; rel="first""#), None);
    }
}
