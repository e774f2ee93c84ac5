//! Which host a request names (RFC 9112, section 3.2), and whether it is served.
//!
//! An unknown name may be a stranger's, pointed at this address so that their page can read it.

use std::net::{IpAddr, Ipv6Addr};
use std::{fmt, io};

use axum::extract::Request;
use axum::http::header::HOST;
use axum::http::{HeaderMap, Version};

/// A name or an address, and perhaps a port.
#[derive(Debug)]
pub(super) struct Host {
    /// In lower case. An IPv6 address has its brackets.
    name: String,
    port: Option<u16>,
}

pub(super) struct Malformed;

impl Host {
    fn parse(text: &str) -> Result<Host, Malformed> {
        let (name, port) = match text.rsplit_once(':') {
            Some((name, port)) if !text.ends_with(']') => (name, port),
            _ => (text, ""),
        };
        let is_name = match name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(address) => address.parse::<Ipv6Addr>().is_ok(),
            None => {
                name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte))
            }
        };
        if !is_name || name.is_empty() || !port.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Malformed);
        }
        let port = if port.is_empty() { None } else { Some(port.parse().or(Err(Malformed))?) };
        Ok(Host { name: name.to_ascii_lowercase(), port })
    }

    /// A final dot only says that the name is complete.
    fn bare_name(&self) -> &str {
        self.name.strip_suffix('.').unwrap_or(&self.name)
    }

    fn admits(&self, asked: &Host) -> bool {
        let is_same_port = match (self.port, asked.port) {
            (None, _) => true,
            // A client leaves out the default port of its scheme.
            (Some(port), None) => port == 80 || port == 443,
            (Some(port), Some(asked)) => port == asked,
        };
        is_same_port && self.bare_name() == asked.bare_name()
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.port {
            Some(port) => write!(f, "{}:{port}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

/// The hosts that are served.
pub(super) struct Hosts {
    allowed: Vec<Host>,
    listens_on_loopback: bool,
}

impl Hosts {
    pub fn new(names: &[String], listens_on_loopback: bool) -> io::Result<Hosts> {
        let mut allowed = Vec::new();
        for name in names {
            let parsed = Host::parse(name).or_else(|Malformed| Host::parse(&format!("[{name}]")));
            let Ok(host) = parsed else {
                let message =
                    format!("the allowed host {name:?} is not NAME or NAME:PORT, in ASCII");
                return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
            };
            allowed.push(host);
        }
        Ok(Hosts { allowed, listens_on_loopback })
    }

    pub fn serves(&self, host: &Host) -> bool {
        let is_ours = match host.name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.to_canonical().is_loopback() || !self.listens_on_loopback,
            Err(_) => host.bare_name() == "localhost",
        };
        is_ours || self.allowed.iter().any(|allowed| allowed.admits(host))
    }
}

/// `None` for HTTP/1.0 without a Host, which health checks send and browsers never do.
pub(super) fn named_in(request: &Request) -> Result<Option<Host>, Malformed> {
    let mut headers = request.headers().get_all(HOST).iter();
    let header = match (headers.next(), headers.next()) {
        (Some(only), None) => Some(Host::parse(only.to_str().or(Err(Malformed))?)?),
        (None, _) if request.version() == Version::HTTP_10 => None,
        _ => return Err(Malformed),
    };
    // A whole URL as the target overrides the header.
    match request.uri().authority() {
        Some(authority) => Host::parse(authority.as_str()).map(Some),
        None => Ok(header),
    }
}

/// Whether a proxy says that the client reached it by TLS. Each further proxy adds to the list.
pub(super) fn is_secure(headers: &HeaderMap) -> bool {
    let schemes = headers.get("x-forwarded-proto").and_then(|value| value.to_str().ok());
    let first = schemes.and_then(|schemes| schemes.split(',').next());
    first.is_some_and(|scheme| scheme.trim().eq_ignore_ascii_case("https"))
}

#[test]
fn a_host_is_served_by_its_name_and_port() {
    let allowed = ["Any.example", "one.example:8080", "tls.example:443", "fe80::1"];
    let hosts = Hosts::new(&allowed.map(String::from), true).unwrap();
    let serves = |text| Host::parse(text).ok().map(|host| hosts.serves(&host));
    let served = "localhost LOCALHOST.:1 127.0.0.2: [::1]:80 [::ffff:127.0.0.1] any.example:9 \
                  any.example. one.example:8080 tls.example [fe80::1]:1";
    for text in served.split(' ') {
        assert_eq!(serves(text), Some(true), "{text}");
    }
    for text in "10.0.0.1 one.example one.example:8081 tls.example:1 localhost.example".split(' ') {
        assert_eq!(serves(text), Some(false), "{text}");
    }
    for text in
        " :1 a@localhost localhost:x localhost:+1 localhost:65536 [127.0.0.1] ::1".split(' ')
    {
        assert_eq!(serves(text), None, "{text}");
    }
    assert!(Hosts::new(&["https://any.example/".to_owned()], true).is_err());
}
