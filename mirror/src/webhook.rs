//! Webhooks: checking that one is from a forge that knows the secret, and what it is about.
//!
//! A webhook is only a hint to look. Nothing in it is stored or fetched, so a replay does no harm.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::hmac;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use subtle::ConstantTimeEq;
use ureq::http::HeaderMap;

use crate::remote::{Remote, hex};
use crate::secret::Secret;

/// What a webhook suggests.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Hint {
    /// The repository with this path, such as `acme/api`, has new branches, tags or commits.
    Pushed(String),
    /// A repository was made, renamed, archived or deleted.
    Listing,
}

/// Why a webhook is not heeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Rejection {
    #[error("the webhook's signature is missing or wrong")]
    Signature,
    #[error("the webhook's body is not JSON")]
    Body,
}

impl Hint {
    /// Whether it tells of a push to `remote`.
    pub fn concerns(&self, remote: &Remote) -> bool {
        let Hint::Pushed(path) = self else { return false };
        let url = remote.url.strip_suffix(".git").unwrap_or(&remote.url).to_lowercase();
        url.strip_suffix(&path.to_lowercase()).is_some_and(|start| start.ends_with(['/', ':']))
    }
}

/// Checks a webhook from any of the forges. `None` if it is of no concern, as a ping or a comment is.
pub fn read_webhook(
    secret: &Secret,
    headers: &HeaderMap,
    body: &[u8],
) -> Result<Option<Hint>, Rejection> {
    // In a form, GitHub signs the whole body, and Gitea the field.
    let field = form_urlencoded::parse(body).next().filter(|(name, _)| name == "payload");
    let json = field.as_ref().map_or(body, |(_, value)| value.as_bytes());
    let is_field_signed = || field.is_some() && is_signed(secret, headers, json);
    if !is_signed(secret, headers, body) && !is_field_signed() {
        return Err(Rejection::Signature);
    }
    let payload: Value = serde_json::from_slice(json).map_err(|_| Rejection::Body)?;
    let event = ["x-github-event", "x-gitea-event", "x-forgejo-event"]
        .into_iter()
        .find_map(|name| header(headers, name))
        .or(payload["event_name"].as_str())
        .or(payload["object_kind"].as_str());
    let path = payload["repository"]["full_name"]
        .as_str()
        .or(payload["project"]["path_with_namespace"].as_str());
    Ok(match event.unwrap_or("push") {
        "push" | "tag_push" | "create" | "delete" | "repository_update" => {
            path.map(|path| Hint::Pushed(path.to_owned()))
        }
        "repository" => Some(Hint::Listing),
        event if event.starts_with("project_") => Some(Hint::Listing),
        _ => None,
    })
}

fn is_signed(secret: &Secret, headers: &HeaderMap, body: &[u8]) -> bool {
    let equals = |name: &str, expected: &str| {
        headers.get(name).is_some_and(|given| given.as_bytes().ct_eq(expected.as_bytes()).into())
    };
    let digest = hex(sign(secret.reveal().as_bytes(), body).as_ref());
    equals("x-hub-signature-256", &format!("sha256={digest}"))
        || equals("x-gitea-signature", &digest)
        || equals("x-forgejo-signature", &digest)
        || equals("x-gitlab-token", secret.reveal())
        || has_standard_signature(secret, headers, body) == Some(true)
}

/// The "Standard Webhooks" scheme, which newer versions of GitLab use.
fn has_standard_signature(secret: &Secret, headers: &HeaderMap, body: &[u8]) -> Option<bool> {
    let key = STANDARD.decode(secret.reveal().strip_prefix("whsec_")?).ok()?;
    let start =
        format!("{}.{}.", header(headers, "webhook-id")?, header(headers, "webhook-timestamp")?);
    let expected =
        format!("v1,{}", STANDARD.encode(sign(&key, &[start.as_bytes(), body].concat())));
    let mut offered = header(headers, "webhook-signature")?.split(' ');
    Some(offered.any(|signature| signature.as_bytes().ct_eq(expected.as_bytes()).into()))
}

fn sign(key: &[u8], message: &[u8]) -> hmac::Tag {
    hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), message)
}

fn header<'h>(headers: &'h HeaderMap, name: &str) -> Option<&'h str> {
    headers.get(name)?.to_str().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(
        secret: &str,
        pairs: &[(&'static str, &str)],
        body: &str,
    ) -> Result<Option<Hint>, Rejection> {
        let headers =
            pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        read_webhook(&secret.into(), &headers.collect(), body.as_bytes())
    }

    #[test]
    fn the_example_in_githubs_manual_passes_and_no_other_body_does() {
        let digest = "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";
        let (secret, headers) = ("It's a Secret to Everybody", [("x-hub-signature-256", digest)]);
        assert_eq!(read(secret, &headers, "Hello, World!"), Err(Rejection::Body));
        assert_eq!(read(secret, &headers, "Hello, World?"), Err(Rejection::Signature));
        assert_eq!(read(secret, &[], "{}"), Err(Rejection::Signature));
    }

    #[test]
    fn a_form_is_signed_whole_or_by_its_field() {
        let json = r#"{"repository":{"full_name":"a/b"}}"#;
        let form =
            form_urlencoded::Serializer::new(String::new()).append_pair("payload", json).finish();
        for signed in [json, &form] {
            let digest = hex(sign(b"s", signed.as_bytes()).as_ref());
            let hint = read("s", &[("x-gitea-signature", &digest)], &form);
            assert_eq!(hint, Ok(Some(Hint::Pushed("a/b".to_owned()))));
        }
    }

    #[test]
    fn gitlab_may_sign_with_an_id_and_a_time() {
        let body = r#"{"event_name":"project_rename"}"#;
        let signature = STANDARD.encode(sign(b"key", format!("id.7.{body}").as_bytes()));
        let offered = format!("v1,old v1,{signature}");
        let sent_at = |time| {
            let headers = [
                ("webhook-id", "id"),
                ("webhook-timestamp", time),
                ("webhook-signature", &*offered),
            ];
            read("whsec_a2V5", &headers, body)
        };
        assert_eq!(sent_at("7"), Ok(Some(Hint::Listing)));
        assert_eq!(sent_at("8"), Err(Rejection::Signature));
    }
}
