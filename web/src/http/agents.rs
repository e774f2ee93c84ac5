//! `/mcp`: the tools for coding agents, by MCP's Streamable HTTP transport.
//!
//! There are no sessions, so each call runs with the access of its own request.

use std::sync::Arc;

use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use rmcp::transport::streamable_http_server::session::never::NeverSessionManager;
use rmcp::transport::streamable_http_server::{StreamableHttpServerConfig, StreamableHttpService};

use super::caller::Caller;

pub(super) async fn mcp(caller: Caller, request: Request) -> Response {
    let tools = caller.app.tools.limited_to(caller.access);
    // The guard has checked the host. No browser has a reason to call this.
    let config = StreamableHttpServerConfig::default()
        .disable_allowed_hosts()
        .enforce_origin_validation()
        .with_legacy_session_mode(false)
        .with_json_response(true);
    let sessions = Arc::new(NeverSessionManager::default());
    let service = StreamableHttpService::new(move || Ok(tools.clone()), sessions, config);
    service.handle(request).await.into_response()
}
