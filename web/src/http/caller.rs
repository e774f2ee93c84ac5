//! How a handler reaches the answerer: only with its caller's access, and within the limits.

use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use csearch_service::{Access, Asker};

use super::app::App;
use super::gates::Gate;
use crate::work::{Result, within_limit};

/// Whoever sent a request that the guard has let in.
pub(super) struct Caller {
    pub app: Arc<App>,
    pub access: Access,
}

impl FromRequestParts<Arc<App>> for Caller {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Caller, StatusCode> {
        let access = parts.extensions.remove().ok_or(StatusCode::UNAUTHORIZED)?;
        Ok(Caller { app: app.clone(), access })
    }
}

impl Caller {
    /// Runs `work` off the network thread, behind `gate` and within the time limit.
    pub async fn ask<T: Send + 'static>(
        self,
        gate: Gate,
        work: impl FnOnce(&Asker<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Caller { app, access } = self;
        let permit = app.gates.enter(gate).await?;
        within_limit(move |cancel| {
            let outcome = work(&Asker::new(&app.answerer).limited_to(access).until(cancel));
            app.metrics.cancelled.inc_by(cancel.is_cancelled().into());
            drop(permit);
            outcome
        })
        .await
    }
}
