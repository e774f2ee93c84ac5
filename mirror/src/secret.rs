//! Tokens and webhook secrets, which are read when needed and never stored or shown.

use std::fmt;
use std::path::Path;

use crate::error::{At, Error, Result};

/// Text that prints as `[secret]`.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    /// The secret in `file` if one is named, or else in `variable`. What is named must be there.
    pub(crate) fn read(variable: Option<&str>, file: Option<&Path>) -> Result<Option<Secret>> {
        let (text, place) = match (file, variable) {
            (Some(file), _) => {
                (std::fs::read_to_string(file).at(file)?, file.display().to_string())
            }
            (None, Some(name)) => (std::env::var(name).unwrap_or_default(), format!("${name}")),
            (None, None) => return Ok(None),
        };
        let text = text.trim_start_matches('\u{feff}').trim();
        if text.is_empty() || text.contains(char::is_control) {
            return Err(Error::Secret(format!("{place} should hold a secret, on one line")));
        }
        Ok(Some(Secret(text.to_owned())))
    }

    /// As `read`, from a variable that need not be set.
    pub(crate) fn if_set(variable: &str) -> Result<Option<Secret>> {
        let is_set = std::env::var_os(variable).is_some_and(|value| !value.is_empty());
        Secret::read(is_set.then_some(variable), None)
    }

    pub(crate) fn reveal(&self) -> &str {
        &self.0
    }

    /// `text` without the secret, for when a server quotes it.
    pub(crate) fn hide_in(&self, text: &str) -> String {
        text.replace(&self.0, "[secret]")
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Secret {
        Secret(text.to_owned())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[secret]")
    }
}
